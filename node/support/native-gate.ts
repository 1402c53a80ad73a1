// libsql and secp256k1 abort the whole process if their thread is ended in the middle of a call. So a thread makes such
// calls through a gate, and whoever ends it first closes the gate and waits until it is outside.
import { setTimeout } from 'node:timers/promises'
import { Worker, workerData, type WorkerOptions } from 'node:worker_threads'

/** The two cells of a gate: 1 once it is closed, and how many threads are in a call. */
const [CLOSED, INSIDE] = [0, 1]

const own = (workerData as Partial<NativeGate['workerData']> | null)?.nativeGate
let isInside = false

/** Makes a native call. Once this thread's gate is closed, it waits for the thread's end instead. */
export function throughGate<Result>(call: () => Result): Result {
  if (!own || isInside) return call()
  Atomics.add(own, INSIDE, 1)
  isInside = true
  try {
    if (Atomics.load(own, CLOSED) === 0) return call()
  } finally {
    isInside = false
    Atomics.sub(own, INSIDE, 1)
  }
  for (;;) Atomics.wait(own, CLOSED, 1)
}

const inUse = new Set<Int32Array>()

// An exit ends every thread.
process.on('exit', () => {
  for (const cells of inUse) Atomics.store(cells, CLOSED, 1)
  for (const cells of inUse) while (Atomics.load(cells, INSIDE) > 0) Atomics.wait(cells, CLOSED, 1, 1)
})

/** The gate of the threads that are started with its `workerData`. */
export class NativeGate {
  private readonly cells = new Int32Array(new SharedArrayBuffer(8))
  readonly workerData = { nativeGate: this.cells }

  constructor() {
    inUse.add(this.cells)
  }

  /** Resolves once its threads can be ended. */
  async close(): Promise<void> {
    Atomics.store(this.cells, CLOSED, 1)
    while (inUse.has(this.cells) && Atomics.load(this.cells, INSIDE) > 0) await setTimeout(1)
    this.forget()
  }

  /** For a thread that has ended by itself. If it ran out of memory in a call, it never comes out. */
  forget(): void {
    inUse.delete(this.cells)
  }
}

/** A worker with a gate of its own, so that it can be terminated at any time. */
export class GatedWorker extends Worker {
  private readonly gate: NativeGate

  constructor(path: string, options?: WorkerOptions) {
    const gate = new NativeGate()
    super(path, { ...options, workerData: gate.workerData })
    this.gate = gate
    this.once('exit', () => gate.forget())
  }

  override async terminate(): Promise<number> {
    await this.gate.close()
    return super.terminate()
  }
}
