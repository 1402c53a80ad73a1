import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { WARNING_CODES } from '../../node/protocol/warnings'
import { packagePath } from '../../node/support/package-root'
import { Branch, finalityGenesis } from '../support/chains'
import { scratchFolder } from '../support/scratch'
import { startServer } from '../support/servers'
import { describeNeeding } from '../support/shared'

const RULES = packagePath('deploy', 'alerts.yml')
const rules = readFileSync(RULES, 'utf8')
const promtool = (...args: string[]) => spawnSync('promtool', args, { encoding: 'utf8' })

/** The samples of a network with finality on which all is well, but that its node has no peer. */
async function servedSamples() {
  const branch = new Branch(finalityGenesis())
  branch.mineEmpty(16)
  const server = await startServer({ genesis: branch.genesis, now: () => branch.tip.header.timestamp! })
  await server.feed(branch.blocks)
  const text = await (await fetch(`${server.url}/metrics`)).text()
  return Object.fromEntries([...text.matchAll(/^(ncoin_.*) (\S+)$/gm)].map(([, series, value]) => [series!, value!]))
}

test('the rules name only series that are served, cover every warning, and are all in the manual', async () => {
  const served = Object.keys(await servedSamples())
  const named = rules.match(/ncoin_\w+(\{.*?\})?/g)!
  expect(named.filter((name) => !served.some((series) => series === name || series.startsWith(`${name}{`)))).toEqual([])
  for (const code of WARNING_CODES) expect(named).toContain(`ncoin_warning{code="${code}"}`)
  const manual = readFileSync(packagePath('docs', 'operate.md'), 'utf8')
  const metrics = served.map((series) => series.replace(/(_bucket|_sum|_count)?(\{.*)?$/, ''))
  for (const name of [...rules.match(/(?<=alert: )\w+/g)!, ...metrics]) expect(manual).toContain(`\`${name}\``)
})

describeNeeding('promtool', !promtool('--version').error)('the alert rules', () => {
  test('are accepted by promtool, and each fires for its own cause alone', async () => {
    expect(promtool('check', 'rules', RULES)).toMatchObject({ status: 0 })
    const warning = (code: string) => ({ [`ncoin_warning{code="${code}"}`]: '1' })
    const served = await servedSamples()
    const healthy = { ...served, 'ncoin_warning{code="isolated"}': '0', 'up{job="ncoin"}': '1' }
    const away = Object.keys(served).find((series) => series.startsWith('ncoin_authority_away'))!
    const causes = {
      NcoinDown: { 'up{job="ncoin"}': '0' },
      NcoinNotReady: { ncoin_ready: '0' },
      NcoinConflictingFinality: warning('conflicting-finality'),
      NcoinDoubleSigned: warning('double-signed'),
      NcoinStateMismatch: warning('state-mismatch'),
      NcoinChainStopped: warning('stopped'),
      NcoinMinority: warning('minority'),
      NcoinNotFinalizing: warning('not-finalizing'),
      NcoinIsolated: warning('isolated'),
      NcoinAuthorityAway: { ...warning('authority-away'), [away]: '1' },
      NcoinNotCertifying: warning('not-certifying'),
      NcoinClockAhead: warning('clock-ahead'),
      NcoinTipOld: { ncoin_tip_age_seconds: '1000' },
    }
    expect(Object.keys(causes)).toEqual(rules.match(/(?<=alert: )\w+/g))
    const scenario = (samples: object, alerts: string[]) => ({
      interval: '1m',
      input_series: Object.entries(samples).map(([series, value]) => ({ series, values: `${value}+0x10` })),
      promql_expr_test: [
        {
          expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
          eval_time: '10m',
          exp_samples: alerts.map((name) => ({ labels: `{alertname="${name}"}`, value: 1 })),
        },
      ],
    })
    const tests = Object.entries(causes).map(([name, cause]) => scenario({ ...healthy, ...cause }, [name]))
    const file = join(scratchFolder(), 'alerts.test.json')
    writeFileSync(
      file,
      JSON.stringify({
        rule_files: [RULES],
        tests: [scenario(healthy, []), scenario({ ...healthy, ...causes.NcoinTipOld, ncoin_idle: '1' }, []), ...tests],
      }),
    )
    const { status, stdout, stderr } = promtool('test', 'rules', file)
    expect(status, stdout + stderr).toBe(0)
  })
})
