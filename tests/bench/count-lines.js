// Downloads a URL, and prints how many lines it has.
import { get } from 'node:http'

get(process.argv[2], async (response) => {
  let lines = 0
  for await (const chunk of response) for (let at = -1; (at = chunk.indexOf(10, at + 1)) !== -1;) lines++
  process.stdout.write(String(lines))
})
