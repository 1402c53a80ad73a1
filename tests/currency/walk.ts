// Asks an explorer for everything that could show a transfer's note.
import { expect } from 'vitest'
import { ORIGINAL_ROUTES } from '../../app/_server/api/routes/original'
import { PAGES } from '../../app/_server/pages/page-table'
import { Client } from '../../client/api/client'
import type { TransactionAnswer } from '../../indexer/answers'
import { replicaPath } from '../../indexer/explorer/gateway/calls'
import { urlId } from '../../node/protocol/ids'

/** As text, and as bytes in hex or, at each alignment, in base64. */
function spellings(word: string) {
  const bytes = Buffer.from(word)
  return [word, bytes.toString('hex'), ...[0, 1, 2].map((skip) => bytes.subarray(skip).toString('base64').slice(0, -4))]
}

/** Gives each request whose answer holds the word, which must have nine letters or more, and every answer. */
export async function walk(url: string, transfer: TransactionAnswer, word: string, { pages = true } = {}) {
  const { paths } = (await new Client(url).openapi()) as any
  const [from, to, hash] = [transfer.from!, transfer.to, transfer.hash].map(urlId)
  const blocks = transfer.blockHash
    ? [urlId(transfer.blockHash), ...(transfer.confirmations ? [String(transfer.depth)] : [])]
    : ['0']
  const ids = { address: [from, to], account: [from, to], hash: [hash], hashOrDepth: blocks, block: blocks }
  const searches = [
    hash,
    word.slice(0, 4),
    `payload:${word.slice(1, 5)}`,
    `${from}:${transfer.nonce}`,
    hash!.slice(0, 9),
  ].map((q) => `?q=${encodeURIComponent(q!)}`)
  const queries: [RegExp, string[]][] = [
    [/search$/, searches],
    [/accounts/, [`?address=${from}&address=${to}`]],
    [/pay(ments)?$/, [`?to=${to}&amount=1`]],
    [/addresses.*proof$/, ['', '?fromDepth=0']],
    [/^\/block\//, ['', '?view=raw']],
    [/^\/address\/.*(id|statement)$/, ['', '?empty=true']],
  ]
  const fill = (path: string, values: string[] = ['']) =>
    values.flatMap((id) =>
      (queries.find(([pattern]) => pattern.test(path))?.[1] ?? ['']).map(
        (query) => path.replace(/\{\w+\}|:\w+/, id) + query,
      ),
    )
  const targets = [
    ...Object.keys(paths)
      .filter((path) => paths[path].get && !path.endsWith('/events'))
      .flatMap((path) => fill(path, ids[/\{(\w+)\}/.exec(path)?.[1] ?? ''])),
    ...ORIGINAL_ROUTES.filter(({ method }) => !method).flatMap(({ path, idKind }) =>
      fill(path, path.startsWith('/blocks/') ? [blocks[0]!] : idKind && ids[idKind]),
    ),
    ...(pages ? PAGES : [])
      .filter(({ path }) => !/^\/(_next|qr)/.test(path))
      .flatMap(({ path, idKind }) => fill(path, idKind && ids[idKind])),
  ]
  const answers = new Map<string, string>()
  async function ask(target: string, body?: object) {
    const response = await fetch(url + target, body && { method: 'POST', body: JSON.stringify(body) })
    expect(response.status, target).toBeLessThan(500)
    answers.set(target, await response.text())
  }
  for (const target of targets) await ask(target)
  await ask('/api/v1/balances', { addresses: [from, to] })
  for (const name of ['rawBlock', 'receiptBacking'] as const)
    await ask(replicaPath(name), { hash: transfer.blockHash ?? transfer.hash })
  for (const name of ['rawTransaction', 'unconfirmed'] as const) await ask(replicaPath(name), { hash: transfer.hash })
  await ask(replicaPath('pending'), {})
  await ask(replicaPath('searchPool'), { text: word.slice(0, 4) })
  if (transfer.depth)
    for await (const { event, data } of new Client(url).events({ transactions: 'all', after: transfer.depth - 1 })) {
      answers.set(`event ${event}`, JSON.stringify(data))
      if (event === 'block') break
    }
  const showing = [...answers].filter(([, text]) => spellings(word).some((spelling) => text.includes(spelling)))
  return { showing: showing.map(([name]) => name), answers }
}
