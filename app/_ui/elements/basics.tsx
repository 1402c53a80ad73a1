import type { ReactNode } from 'react'

export type Tone = 'good' | 'warn' | 'bad' | 'plain'

/** A page's first line, which says what its visitor came to learn. */
export function Headline({ children, detail }: { children: ReactNode; detail?: ReactNode }): ReactNode {
  return (
    <div className="headline">
      <h1>{children}</h1>
      {detail && <p>{detail}</p>}
    </div>
  )
}

interface CardProps {
  id?: string
  title?: string
  aside?: ReactNode
  children: ReactNode
}

export function Card({ id, title, aside, children }: CardProps): ReactNode {
  return (
    <section id={id} className="card" aria-label={title}>
      {title && (
        <div className="card-head">
          <h2>{title}</h2>
          {aside}
        </div>
      )}
      {children}
    </section>
  )
}

export function Notice({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return (
    <p className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </p>
  )
}

export function Tag({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`tag ${tone}`}>{children}</span>
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return <p className="empty">{children}</p>
}

/** One named value, inside a `dl` of class `facts` (rows) or `figures` (tiles). */
export function Fact({ name, children }: { name: string; children: ReactNode }): ReactNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  )
}

interface Choice {
  name: string
  path: string
  current: boolean
}

export function Choices({ label, choices }: { label: string; choices: Choice[] }): ReactNode {
  return (
    <nav className="choices" aria-label={label}>
      {choices.map(({ name, path, current }) => (
        <a key={name} href={path} aria-current={current || undefined}>
          {name}
        </a>
      ))}
    </nav>
  )
}

/** A link that stays in place, greyed, when there is nowhere to go. */
export function StepLink({ path, icon, name }: { path: string | null; icon: string; name: string }): ReactNode {
  if (path === null) return <span className={`button step icon-${icon}`} aria-hidden />
  return <a className={`button step icon-${icon}`} href={path} aria-label={name} title={name} />
}

export function Meter({ percent }: { percent: number }): ReactNode {
  return (
    <svg className="meter" aria-hidden>
      <rect width={`${percent}%`} height="100%" />
    </svg>
  )
}
