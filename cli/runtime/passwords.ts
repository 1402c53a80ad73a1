/** For text that may repeat what was typed: a database's URL can have landed in any flag, or be mistyped itself. */
export function hidePasswords(text: string): string {
  return text
    .replace(/('--database-url <url>' (?:argument|value) ').*('(?: from env '\w+')? is invalid)/s, '$1***$2')
    .replace(/(:\/+(?!USER:PASSWORD@)[^\s:/]*:).*@/g, '$1***@')
    .replace(/(password=)[^\s&]*/gi, '$1***')
}

/** Other users of a machine can list every command line on it. */
export function hidePasswordsFromProcessList(): void {
  const shown = process.argv.map(hidePasswords)
  if (shown.some((argument, at) => argument !== process.argv[at]))
    process.title = ['ncoin', ...shown.slice(2)].join(' ')
}
