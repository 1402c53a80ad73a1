'use client'
import { useState, type ReactNode } from 'react'
import { RECOVERY_WORDS, toRecoveryWords } from '../../../node/protocol/recovery-words'
import { wordsIn } from '../../../node/protocol/secrets'
import { Field, LocalForm, useTask } from '../elements/fields'
import type { OpenKey } from './key-file'

const ASKED_WORDS = 3

/** Places in rising order, counted from 0. */
function randomPlaces(): number[] {
  const places = new Set<number>()
  while (places.size < ASKED_WORDS) places.add(Math.floor(Math.random() * RECOVERY_WORDS))
  return [...places].sort((one, other) => one - other)
}

/** Shows the key as words, and then asks for some back, since a page cannot see whether they were written down. */
export function RecoveryWords({ open, onChecked }: { open: OpenKey; onChecked: () => void }): ReactNode {
  const [step, setStep] = useState<'hidden' | 'shown' | 'checked' | number[]>('hidden')
  const [typed, setTyped] = useState<Record<number, string>>({})
  const task = useTask()
  const words = toRecoveryWords(open.key)

  function goOn(): void {
    if (typeof step === 'string') return setStep(step === 'shown' ? randomPlaces() : 'shown')
    const wrong = step.find((place) => wordsIn(typed[place] ?? '').join() !== words[place])
    if (wrong !== undefined) throw new Error(`word ${wrong + 1} is not the one that was shown. Look at the words again`)
    setStep('checked')
    setTyped({})
    onChecked()
  }

  return (
    <LocalForm task={task} onSubmit={() => task.run(goOn)}>
      {step === 'shown' && (
        <>
          <p className="muted">Write these down in order, and show them to nobody. They are the key.</p>
          <ol className="recovery-words mono" aria-label="Recovery words" translate="no">
            {words.map((word, place) => (
              <li key={place}>{word}</li>
            ))}
          </ol>
        </>
      )}
      {typeof step !== 'string' &&
        step.map((place, at) => (
          <Field
            key={place}
            label={`Word ${place + 1}`}
            required
            autoFocus={at === 0}
            value={typed[place] ?? ''}
            onText={(text) => setTyped({ ...typed, [place]: text })}
          />
        ))}
      {task.failure}
      {step === 'checked' && <p className="muted">The words are checked.</p>}
      <div className="actions">
        <button className="button">
          {step === 'shown'
            ? 'I have written them down'
            : typeof step === 'string'
              ? 'Show recovery words'
              : 'Check the words'}
        </button>
        {typeof step !== 'string' && (
          <button type="button" className="button" onClick={() => (task.clearFailure(), setStep('shown'))}>
            Show them again
          </button>
        )}
      </div>
    </LocalForm>
  )
}
