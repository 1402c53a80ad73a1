import { execFileSync } from 'node:child_process'
import { chownSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest'
import { openDatabase, postgresqlAt } from '../../indexer/database/open'
import { connectAlone } from '../../indexer/database/postgresql/connection'
import { readUrl } from '../../indexer/database/postgresql/url'
import { describeWithOwnPostgres, sql } from '../support/postgres'
import { startCluster } from '../support/postgres-cluster'
import { until } from '../support/scratch'

afterEach(() => void vi.unstubAllEnvs())

describe('a PostgreSQL URL', () => {
  const checksCertificate = (url: string) =>
    readUrl(url).ways.every(({ ssl }: any) => ssl && ssl.rejectUnauthorized !== false && !ssl.checkServerIdentity)

  test('with sslmode=require has the certificate checked towards another machine, wherever the host is named', () => {
    const remote = ['db.example', '192.0.2.7', '[2001:db8::1]', 'localhost.example', '127.0.0.1.example', '0.0.0.0']
    for (const host of remote) {
      for (const mode of ['require', 'verify-ca', 'verify-full'])
        expect(checksCertificate(`postgresql://me@${host}:5432/db?sslmode=${mode}`), host + mode).toBe(true)
      expect(checksCertificate(`postgresql://me@${host}/db?sslmode=no-verify`), host).toBe(false)
    }
    for (const host of ['localhost', 'LOCALHOST:5433', '127.0.0.1', '127.8.9.1', '[::1]', '%2Frun%2Fpostgresql', ''])
      expect(checksCertificate(`postgresql://me@${host}/db?sslmode=require`), host).toBe(false)
    expect(checksCertificate('postgresql://me@localhost/db?sslmode=require&host=db.example')).toBe(true)
    vi.stubEnv('PGHOST', 'db.example').stubEnv('PGSSLMODE', 'require')
    expect(checksCertificate('postgresql:///db')).toBe(true)
    expect(checksCertificate('postgresql:///db?host=/run/postgresql')).toBe(false)
  })

  test.each([
    ['sslmod=require', 'sslmod'],
    ['SSLMODE=require', 'SSLMODE'],
    ['connection_limit=5', 'connection_limit'],
    ['constructor=1', 'constructor'],
    ['hostaddr=192.0.2.7', 'hostaddr'],
    ['require_auth=scram-sha-256', 'require_auth'],
    ['uselibpqcompat=true', 'uselibpqcompat'],
    ['target_session_attrs=standby', 'target_session_attrs'],
    ['gssencmode=require', 'gssencmode'],
    ['client_encoding=LATIN1', 'client_encoding'],
    ['channel_binding=required', 'channel_binding'],
    ['channel_binding=require&sslmode=disable', 'channel_binding'],
    ['channel_binding=require&host=/run/postgresql', 'channel_binding'],
    ['sslmode=verify-full&sslmode=disable', 'sslmode twice'],
    ['sslmode=disable&ssl=true', 'ssl=true'],
    ['sslmode=verify-full&sslaccept=accept_invalid_certs', 'sslaccept'],
    ['sslmode=prefer&sslnegotiation=direct', 'sslnegotiation'],
    ['sslaccept=strikt', 'sslaccept'],
    ['connect_timeout=soon', 'connect_timeout'],
    ['statement_timeout=5s', 'statement_timeout'],
    ['port=70000', 'port'],
    ['host=a.example,b.example', 'one host'],
  ])('is refused for %s', (query, name) => {
    expect(() => readUrl(`postgresql://me@localhost/db?${query}`)).toThrow(name)
  })

  test.each(['PGSERVICE', 'PGHOSTADDR', 'PGREQUIRESSL', 'PGREQUIREAUTH', 'PGGSSENCMODE', 'PGCHANNELBINDING'])(
    'is refused for a %s that would not be honoured',
    (name) => {
      vi.stubEnv(name, 'other')
      expect(() => readUrl('postgresql://me@localhost/db')).toThrow(name)
    },
  )

  test('is refused without showing a password that spills into the parameters', () => {
    for (const url of ['postgresql://localhost/db?password=hun&ter2', 'postgresql://me:12?ter2@localhost/db?ssl=1'])
      expect(() => readUrl(url)).toThrow(/^(?!.*ter2).*percent-encode/i)
  })

  test('is refused if the start of its password would pass for a port', () => {
    for (const password of ['12/ter2', '12#ter2', '/ter2', '12?ter2=x'])
      expect(() => readUrl(`postgresql://me:${password}@localhost/db`)).toThrow(/^(?!.*ter2).*percent-encode/i)
    expect(readUrl('postgresql://localhost:5433/db?user=me@example').ways[0]).toMatchObject({ user: 'me@example' })
    expect(readUrl('postgresql://me:12%2F%23%3F@localhost/db').ways[0]).toMatchObject({ password: '12/#?' })
  })
})

describeWithOwnPostgres('a connection', () => {
  let url: string, folder: string

  /** What a statement gives, or why there is no connection. A reader and a writer must agree. */
  async function outcome(query: string, statement = 'SELECT current_user AS value') {
    const outcomes = []
    for (const role of ['reader', 'writer'] as const)
      outcomes.push(
        await openDatabase(postgresqlAt(`${url}?${query}`), role)
          .then((database) => database.read((session) => session.rows(statement)).finally(() => database.close()))
          .then(([row]: any) => row.value)
          .catch((error: Error) => error.message),
      )
    expect(outcomes[1], query).toBe(outcomes[0])
    return outcomes[0]
  }

  beforeAll(async () => {
    ;({ url } = await startCluster())
    ;[{ data_directory: folder }] = await sql(url, 'SHOW data_directory')
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256'
    for (const rest of [
      '-subj /CN=db.example -nodes -keyout server.key -out server.crt',
      '-subj /CN=by_certificate -passout pass:opensesame -keyout client.key -out client.crt',
    ])
      execFileSync('openssl', `${request} ${rest}`.split(' '), { cwd: folder, stdio: 'pipe' })
    chownSync(join(folder, 'server.key'), statSync(folder).uid, statSync(folder).gid)
    await sql(url, "SET password_encryption = md5; CREATE ROLE by_md5 LOGIN SUPERUSER PASSWORD 'secret'")
    for (const name of ['by_trust', 'by_password', 'by_certificate'])
      await sql(url, `CREATE ROLE ${name} LOGIN SUPERUSER PASSWORD 'secret'`)
    const methods = { by_md5: 'md5', by_trust: 'trust', by_password: 'password', by_certificate: 'cert' }
    const rules = Object.entries(methods).map(([name, method]) => `('hostssl all ${name} 127.0.0.1/32 ${method}')`)
    await sql(url, `COPY (VALUES ${rules}, ('host all all 127.0.0.1/32 scram-sha-256')) TO '${folder}/pg_hba.conf'`)
    await sql(url, "ALTER SYSTEM SET ssl_ca_file = 'client.crt'")
    await sql(url, 'ALTER SYSTEM SET ssl = on')
    await sql(url, 'SELECT pg_reload_conf()')
    await until(async () => (await sql(url, 'SHOW ssl'))[0].ssl === 'on')
  })

  test('with channel_binding=require is made only by a login that is bound to the channel', async () => {
    expect(await outcome('channel_binding=require')).toBe('postgres')
    for (const user of ['by_md5', 'by_trust', 'by_password']) {
      const login = `user=${user}&password=secret`
      expect(await outcome(`${login}&channel_binding=prefer`)).toBe(user)
      expect(await outcome(`${login}&channel_binding=require`), user).toMatch('channel_binding=require')
    }
    vi.stubEnv('PGCHANNELBINDING', 'require')
    expect(await outcome('user=by_trust')).toMatch('channel_binding=require')
    expect(await outcome('user=by_trust&channel_binding=disable')).toBe('by_trust')
  })

  test('to another machine refuses a certificate that no known authority signed', async () => {
    /** The URL is read for another machine, and its settings are then used on loopback. */
    async function fromAfar(query: string) {
      const target = readUrl(`${url}?host=db.example&${query}`)
      expect(target.ways).not.toContainEqual(expect.objectContaining({ connectionString: expect.anything() }))
      await (await connectAlone({ ...target, ways: target.ways.map((way) => ({ ...way, host: '127.0.0.1' })) })).end()
    }
    for (const mode of ['require', 'verify-ca']) {
      await expect(fromAfar(`sslmode=${mode}`)).rejects.toThrow(/self.signed certificate.*sslrootcert.*no-verify/)
      await expect(fromAfar(`sslmode=${mode}&sslrootcert=${folder}/client.crt`)).rejects.toThrow('self-signed')
      await fromAfar(`sslmode=${mode}&sslrootcert=${folder}/server.crt`)
    }
    await fromAfar('sslmode=no-verify')
    await fromAfar('sslmode=require&sslaccept=accept_invalid_certs')
  })

  test('has what its parameters ask for', async () => {
    const setting = (name: string) => `SELECT current_setting('${name}') AS value`
    await sql(url, 'CREATE DATABASE other')
    expect(await outcome('dbname=other', 'SELECT current_database() AS value')).toBe('other')
    expect(await outcome('application_name=a%20b', setting('application_name'))).toBe('a b')
    expect(await outcome('', setting('application_name'))).toBe('ncoin')
    expect(await outcome('options=-c%20work_mem%3D7MB', setting('work_mem'))).toBe('7MB')
    expect(await outcome('statement_timeout=9000', setting('statement_timeout'))).toBe('9s')
    const version = 'SELECT version AS value FROM pg_stat_ssl WHERE pid = pg_backend_pid()'
    expect(await outcome('ssl_max_protocol_version=TLSv1.2', version)).toBe('TLSv1.2')
    const client = `user=by_certificate&sslcert=${folder}/client.crt&sslkey=${folder}/client.key`
    expect(await outcome(`${client}&sslpassword=opensesame`)).toBe('by_certificate')
    expect(await outcome(`${client}&sslpassword=wrong`)).toMatch('sslpassword')
    expect(readUrl(`${url}?connect_timeout=30`).ways[0]).toMatchObject({ connectionTimeoutMillis: 30_000 })
  })
})
