import { createRequire } from 'node:module'
import type { Curve } from '../protocol/keys'
import { throughGate } from '../support/native-gate'

/** One build of libsecp256k1. Both functions may throw for bad input. */
interface Build {
  /** Writes the key's uncompressed form into `point`. */
  decompress(key: Uint8Array, point: Uint8Array): void
  /** False for a high S. */
  verify(signature: Uint8Array, hash: Uint8Array, point: Uint8Array): boolean
}

/** Decompressing a key costs a tenth of a signature check, and most addresses come again. */
const POINTS_KEPT = 1 << 15
const POINT_BYTES = 65

const require = createRequire(import.meta.url)

function nativeBuild(): Build | null {
  try {
    const native = require('secp256k1/bindings') as typeof import('secp256k1')
    return {
      decompress: (key, point) => void throughGate(() => native.publicKeyConvert(key, false, point)),
      verify: (signature, hash, point) => throughGate(() => native.ecdsaVerify(signature, hash, point)),
    }
  } catch {
    return null
  }
}

function webAssemblyBuild(): Build {
  const wasm = require('tiny-secp256k1') as typeof import('tiny-secp256k1')
  return {
    decompress(key, point): void {
      // Unlike the native build, `pointCompress` also takes a key that is only an x.
      if (!wasm.isPoint(key)) throw new Error('This is no public key')
      point.set(wasm.pointCompress(key, false))
    },
    // Without `true`, it would take a high S.
    verify: (signature, hash, point) => wasm.verify(hash, point, signature, true),
  }
}

const bytesOf = (base64: string): Buffer => Buffer.from(base64, 'base64')

function curveOn(build: Build): Curve {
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
      build.decompress(bytesOf(address), point)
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
        return point !== null && build.verify(bytesOf(signature), bytesOf(hash), point)
      } catch {
        return false
      }
    },
    isPoint: (address) => offsets.has(address) || pointOf(address) !== null,
  }
}

export const webAssemblyCurve = (): Curve => curveOn(webAssemblyBuild())

const native = nativeBuild()

/** False where the native package has no build for this machine, as on Linux for Arm. */
export const hasNativeCurve = native !== null

/** libsecp256k1, native where it can be, and as WebAssembly elsewhere. */
export const fastCurve: Curve = native ? curveOn(native) : webAssemblyCurve()
