/**
 * Turns a function of many inputs into a function of one. The calls made before the next tick, which comes once all
 * that can go on without waiting has done so, share one call of `answerAll`. It gives its results in the same order.
 */
export function batchPerTick<Input, Result>(
  answerAll: (inputs: Input[]) => Promise<Result[]>,
  most: number = Infinity,
): (input: Input) => Promise<Result> {
  let open: { inputs: Input[]; results: Promise<Result[]> } | null = null
  return async (input) => {
    if (!open || open.inputs.length === most) {
      const inputs: Input[] = []
      const closed = new Promise((resolve) => process.nextTick(resolve)).then(() => (open = null))
      open = { inputs, results: closed.then(() => answerAll(inputs)) }
    }
    const at = open.inputs.push(input) - 1
    return (await open.results)[at]!
  }
}
