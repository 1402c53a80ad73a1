import { createRequire } from 'node:module'
import { ellipticCurve, type Curve } from '../protocol/keys'

type Native = typeof import('secp256k1')

/** Decompressing a key costs a tenth of a signature check, and most addresses come again. */
const POINTS_KEPT = 1 << 15
const POINT_BYTES = 65

function loadNative(): Native | null {
  try {
    return createRequire(import.meta.url)('secp256k1/bindings') as Native
  } catch {
    return null
  }
}

const bytesOf = (base64: string): Buffer => Buffer.from(base64, 'base64')

function curveOn(native: Native): Curve {
  // The points lie in one block of memory, and when it is full, it is filled anew.
  const points = Buffer.alloc(POINTS_KEPT * POINT_BYTES)
  const offsets = new Map<string, number>()

  function pointOf(address: string): Uint8Array | null {
    // Classic rules let a sender be any text, which must not be kept.
    if (address.length > 4 * POINT_BYTES) return null
    if (offsets.size === POINTS_KEPT && !offsets.has(address)) offsets.clear()
    const known = offsets.get(address)
    const offset = known ?? offsets.size * POINT_BYTES
    const point = points.subarray(offset, offset + POINT_BYTES)
    if (known !== undefined) return point
    try {
      native.publicKeyConvert(bytesOf(address), false, point)
    } catch {
      return null
    }
    offsets.set(address, offset)
    return point
  }

  return {
    verify(hash, signature, address): boolean {
      const point = pointOf(address)
      try {
        return point !== null && native.ecdsaVerify(bytesOf(signature), bytesOf(hash), point)
      } catch {
        return false
      }
    },
    isPoint: (address) => offsets.has(address) || pointOf(address) !== null,
  }
}

const native = loadNative()

/** libsecp256k1 where its package has a build for this machine, and elliptic elsewhere. */
export const fastCurve: Curve = native ? curveOn(native) : ellipticCurve
