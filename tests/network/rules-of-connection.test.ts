// Which addresses are dialled and which connections are kept. These are pure: nothing here opens a socket.
import { expect, test } from 'vitest'
import { dialableAmong, formatEndpoint, parseEndpoint } from '../../node/network/wire/addresses'
import { backOffMs, Dialer } from '../../node/network/peers/dialer'
import { findDuplicate, checkCapacity } from '../../node/network/peers/connection-policy'
import { LIMITS } from '../../node/protocol/limits'
import { openNode } from '../support/nodes'
import { until } from '../support/scratch'

const LOOPBACK = ['127.0.0.1:1', '[::1]:1']
const PRIVATE = ['10.0.0.1:1', '172.16.0.1:1', '192.168.1.1:1', '100.64.0.1:1', '[fd00::1]:1']
const PUBLIC = ['11.0.0.1:1', '[2a00::1]:1']
const NEVER = [
  '0.0.0.0:1',
  '[::]:1',
  '169.254.0.1:1',
  '[fe80::1]:1',
  '224.0.0.1:1',
  '255.255.255.255:1',
  '[::7f00:1]:1',
  '[::11.0.0.1]:1',
  '[64:ff9b::7f00:1]:1',
]
const NO_ADDRESS = [
  'localhost:1',
  'example.com:1',
  '0x7f.1:1',
  '2130706433:1',
  '11.0.0.1:0',
  '11.0.0.1:65536',
  '11.0.0.1',
  '',
]

test.each([
  ['127.0.0.1', [...LOOPBACK, ...PRIVATE, ...PUBLIC]],
  ['192.168.0.9', [...PRIVATE, ...PUBLIC]],
  ['::ffff:11.0.0.9', PUBLIC],
  ['2a00::9', PUBLIC],
])('from a peer at %s, only addresses that are no more private are taken', (peerHost, expected) => {
  const offered = [...LOOPBACK, ...PRIVATE, ...PUBLIC, ...NEVER, ...NO_ADDRESS]
  expect(dialableAmong(offered, peerHost).map(formatEndpoint)).toEqual(expected)
})

test("the original's spellings are read, and a mapped address counts as the IPv4 one", () => {
  const entries = [
    '::ffff:127.0.0.1:41002',
    { url: '::ffff:127.0.0.1', port: 41002 },
    { url: '127.0.0.1', port: '41002' },
  ]
  expect(dialableAmong(entries, '::1').map(formatEndpoint)).toEqual(Array(3).fill('127.0.0.1:41002'))
  expect(dialableAmong(entries, '11.0.0.1')).toEqual([])
  expect(parseEndpoint(' Node-1.example:1996 ')).toEqual({ host: 'node-1.example', port: 1996 })
})

test('the wait between dials doubles up to half a minute', () => {
  expect([0, 1, 2, 7, 5000].map((failures) => backOffMs(failures, 1))).toEqual([250, 500, 1000, 30_000, 30_000])
})

test('a flood of addresses is kept and dialled within the limits, and each is given up after three tries', async () => {
  const node = await openNode({ limits: { knownAddresses: 20 } })
  const dialled: number[] = []
  const connect = async ({ port }) => Promise.reject(new Error(`refused ${dialled.push(port)}`))
  const dialer = new Dialer(node, { id: 'own', peers: new Set(), mayDial: () => true, connect })
  for (let port = 1; port <= 5000; port++) dialer.add({ host: '127.0.0.1', port }, 'learnt')
  dialer.tick()
  expect(dialled).toHaveLength(LIMITS.outboundPeers)
  await until(() => (dialer.tick(), dialled.length >= 60))
  expect(dialled.toSorted((a, b) => a - b)).toEqual(Array.from({ length: 60 }, (_, at) => 1 + Math.floor(at / 3)))
})

const peer = (direction: string, host: string, fields = {}): any => ({
  kind: 'full',
  origin: { direction, address: host, remote: { host, port: 1 } },
  listensAt: null,
  ...fields,
})

test('one host cannot take every place, nor can strangers keep out the peers that we dial', () => {
  const crowd = (count: number, host: string) => Array.from({ length: count }, () => peer('inbound', host))
  const { origin } = peer('inbound', '11.0.0.1')
  expect(checkCapacity(crowd(7, '11.0.0.1'), origin, LIMITS)).toBeNull()
  expect(checkCapacity(crowd(8, '11.0.0.1'), origin, LIMITS)).toBe('one host may hold 8 connections')
  const full = crowd(64, '127.0.0.1')
  expect(checkCapacity(full, origin, LIMITS)).toBe('the limit is 64 peers')
  expect(checkCapacity(full, peer('outbound', '11.0.0.1').origin, LIMITS)).toBe(full[63])
})

test("both ends drop the same duplicate, and claiming a peer's id from elsewhere drops nothing", () => {
  const pair = (id: string) => ['inbound', 'outbound'].map((way) => peer(way, '11.0.0.1', { extensions: { id } }))
  const [atA, atB] = [pair('b'), pair('a')]
  for (const greeted of [0, 1]) {
    expect(findDuplicate(atA, atA[greeted], 'a')).toBe(atA[0])
    expect(findDuplicate(atB, atB[greeted], 'b')).toBe(atB[1])
  }
  const impostor = peer('inbound', '11.0.0.2', { extensions: { id: 'a' } })
  expect(findDuplicate([atB[1], impostor], impostor, 'b')).toBeNull()
})
