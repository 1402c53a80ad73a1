import { createRequire } from 'node:module'
import { ellipticCurve, type Curve } from '../protocol/keys'

type Native = typeof import('secp256k1')

/** Decompressing a key costs a tenth of a signature check, and most addresses come again. */
const POINTS_KEPT = 1 << 15

function loadNative(): Native | null {
  try {
    return createRequire(import.meta.url)('secp256k1/bindings') as Native
  } catch {
    return null
  }
}

function curveOn(native: Native): Curve {
  const points = new Set<string>()
  return {
    verify(hash, signature, address): boolean {
      try {
        const bytes = (text: string): Buffer => Buffer.from(text, 'base64')
        return native.ecdsaVerify(bytes(signature), bytes(hash), bytes(address))
      } catch {
        return false
      }
    },
    isPoint(address): boolean {
      if (points.has(address)) return true
      const bytes = Buffer.from(address, 'base64')
      if ((bytes.length !== 33 && bytes.length !== 65) || !native.publicKeyVerify(bytes)) return false
      if (points.size >= POINTS_KEPT) points.clear()
      points.add(address)
      return true
    },
  }
}

const native = loadNative()

/** libsecp256k1 where its package has a build for this machine, and elliptic elsewhere. */
export const fastCurve: Curve = native ? curveOn(native) : ellipticCurve
