import { UserError } from '../protocol/refusal'
import { messageOf } from './text'

const CAUSES: Record<string, string> = {
  ENOENT: 'it does not exist',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EEXIST: 'it exists already',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is no folder',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine does not have that address',
  ECONNREFUSED: 'nothing listens there',
  ENOTFOUND: 'the host name is unknown',
}

export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code
  return typeof code === 'string' ? code : undefined
}

/** The innermost cause of a failure, in words that can follow a colon. */
export function causeOf(error: unknown): string {
  if (error instanceof Error && error.cause instanceof Error) return causeOf(error.cause)
  return CAUSES[codeOf(error) ?? ''] ?? messageOf(error).trim().split('\n').at(-1)!
}

/** For `.catch`. It throws a UserError that reads "`what`: the cause". */
export function failWith(what: string): (error: unknown) => never {
  return (error) => {
    throw new UserError(`${what}: ${causeOf(error)}`)
  }
}
