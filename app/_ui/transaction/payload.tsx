import type { ReactNode } from 'react'
import { countOf } from '../../../node/support/text'
import { Code } from '../values/user-text'
import { indentJson, payloadBytes, spacedHex } from '../values/visible-text'

/** The views are switched by radio buttons and CSS, so they work without JavaScript. */
export function Payload({ title, text }: { title: string; text: string }): ReactNode {
  const json = indentJson(text)
  const views = [...(json === null ? [] : [['JSON', json] as const]), ['Text', text], ['Hex', spacedHex(text)]] as const
  return (
    <section className="card payload" aria-label={title}>
      <div className="card-head">
        <h2>
          {title} <span className="muted">{countOf(payloadBytes(text), 'byte')}</span>
        </h2>
        <div className="choices" role="radiogroup" aria-label="Show as">
          {views.map(([name], index) => (
            <label key={name}>
              <input type="radio" name="payload-view" value={name} defaultChecked={index === 0} />
              {name}
            </label>
          ))}
        </div>
      </div>
      {views.map(([name, content]) => (
        <div key={name} data-view={name}>
          <Code text={content} />
        </div>
      ))}
    </section>
  )
}
