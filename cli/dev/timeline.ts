// When the blocks of a dev network's history are dated. Most are spread over some weeks, and the last follow each other.
import { DAY_MS } from '../../node/support/time-units'

export const BLOCK_INTERVAL = 2000
const HISTORY_TURNS = 320
/** About a second of work. */
const HISTORY_HASHES = 2 ** 20
/** The block time and the hash rate that the pages show are those of the last hundred blocks. */
const CLOSE_TURNS = 115
const SPREAD_MS = 42 * DAY_MS
/** Slots are skipped in whole rounds, so that the authorities keep their order. It suits three of them, and four. */
const ROUND_MS = 12 * BLOCK_INTERVAL

/** How many turns to produce a block the history has. Harder work leaves fewer. */
export function historyTurns(difficulty: number = 0): number {
  return Math.min(HISTORY_TURNS, Math.floor(HISTORY_HASHES / 2 ** difficulty))
}

/** The time of each turn, counted from the genesis, which is turn 0. */
export function turnOffsets(turns: number, spreadMs: number = SPREAD_MS): number[] {
  const spreadTurns = turns - Math.min(CLOSE_TURNS, Math.ceil(turns / 2))
  return Array.from({ length: turns + 1 }, (_, turn) => {
    // The sine makes the gaps uneven, and is too small to put two turns out of order.
    const share = turn < spreadTurns ? (turn + 0.8 * Math.sin(turn)) / spreadTurns : Math.sign(spreadTurns)
    return turn * BLOCK_INTERVAL + Math.floor((share * spreadMs) / ROUND_MS) * ROUND_MS
  })
}

/** The time of each turn of a network's history. An older version dated its genesis only minutes back. */
export function turnTimes(genesisTime: number, turns: number, now: number): number[] {
  const spread = turnOffsets(turns)
  const offsets = genesisTime + spread.at(-1)! <= now ? spread : turnOffsets(turns, 0)
  return offsets.map((offset) => genesisTime + offset)
}
