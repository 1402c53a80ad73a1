import pg from 'pg'
import { UserError } from '../../../node/protocol/refusal'

const BOUND_LOGIN = 'SCRAM-SHA-256-PLUS'
const HARMLESS = ['authenticationSASLContinue', 'error', 'notice']

/**
 * For `channel_binding=require`. The driver binds a login to its TLS channel if the server offers that, but logs in any
 * other way too. This client hangs up instead, before it has sent anything made from the password.
 */
export class BoundClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config)
    const { connection } = this
    // It hears each of the server's messages before the driver does.
    const watch = ({ name, mechanisms }: { name: string; mechanisms?: string[] }): void => {
      if (HARMLESS.includes(name) || mechanisms?.includes(BOUND_LOGIN)) return
      connection.off('message', watch)
      // The driver checks the server's proof in this last message of the login.
      if (name === 'authenticationSASLFinal') return
      connection.removeAllListeners('readyForQuery').stream.destroy()
      const cause = `PostgreSQL offers no login by ${BOUND_LOGIN}, which channel_binding=require asks for`
      connection.emit('error', new UserError(cause))
    }
    connection.on('message', watch)
  }
}
