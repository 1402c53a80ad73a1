// LevelDB verifies no checksum when it reads, so each value ends in one of ours. It is written in JSON's four white
// space characters, so the value is still the same JSON to the original NCoin and to any other reader.
import { crc32 } from 'node:zlib'

const DIGITS = ' \t\n\r'
const LENGTH = 16
const BYTES = Array.from({ length: 256 }, (_, byte) => [6, 4, 2, 0].map((bit) => DIGITS[(byte >> bit) & 3]).join(''))

/** It covers the key too, so a value cannot pass for another's. */
function checksumOf(key: string, json: string): string {
  const sum = crc32(key + json)
  return BYTES[sum >>> 24]! + BYTES[(sum >>> 16) & 255]! + BYTES[(sum >>> 8) & 255]! + BYTES[sum & 255]!
}

export function withChecksum(key: string, json: string): string {
  return json + checksumOf(key, json)
}

/** Null if the checksum is wrong or missing. */
export function withoutChecksum(key: string, stored: string): string | null {
  const json = stored.slice(0, -LENGTH)
  return stored.endsWith(checksumOf(key, json)) ? json : null
}
