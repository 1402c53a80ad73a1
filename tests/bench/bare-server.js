// The baseline: node:http sending recorded answers, headers and all.
import { Buffer } from 'node:buffer'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'

const [file, port] = process.argv.slice(2)
const answers = JSON.parse(readFileSync(file, 'utf8'))
for (const answer of answers) {
  const bytes = Buffer.from(answer.body)
  // Text leaves in one piece with the headers, as the API's does.
  answer.body = answer.headers['content-encoding'] ? bytes : bytes.toString()
}
let turn = 0

createServer((_request, response) => {
  const { headers, body } = answers[turn++ % answers.length]
  response.writeHead(200, headers).end(body)
}).listen(Number(port), '127.0.0.1')
