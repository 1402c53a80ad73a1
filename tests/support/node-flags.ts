/** For processes that live for seconds, on busy cores. */
export const SHORT_LIVED_FLAGS = [
  // Helper threads of the garbage collector would only wait for a core.
  '--single-threaded-gc',
  // Only code that stays hot is optimised, which saves a fifth of a start. Later versions of Node.js lack the flag.
  ...(process.versions.node.startsWith('20.') ? ['--interrupt-budget=1500000'] : []),
]
