import { expect, it } from 'vitest'
import { postgresqlAt } from '../../indexer/database/open'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { describeWithNginx, startNginx } from '../support/nginx'
import { describeWithPostgres, freshDatabase } from '../support/postgres'
import { spawnNcoin } from '../support/processes'
import { freePort, until } from '../support/scratch'
import { startServer } from '../support/servers'
import { describeInBrowser, headline, openTab, press, textOf, untilLive } from './chromium'
import { loseAnswer, notices, openWallet, send, watchPosts } from './wallet-steps'

describeInBrowser('the wallet', () => {
  describeWithNginx('behind the shipped nginx file', () => {
    describeWithPostgres('on a PostgreSQL replica', () => {
      it('pays once through a lost answer, a restart of the replica and a fork', async () => {
        const chain = new Branch(poaGenesis())
        const other = chain.fork()
        const databaseUrl = await freshDatabase()
        const writer = await startServer({ genesis: chain.genesis, index: postgresqlAt(databaseUrl) })
        const port = await freePort()
        async function startReplica() {
          const replica = spawnNcoin([
            'web',
            '--database-url',
            databaseUrl,
            '--node',
            writer.url,
            '-r',
            port,
            '--trust-proxy',
          ])
          await until(async () => (await fetch(`http://127.0.0.1:${port}/ready`).catch(() => null))?.ok)
          return replica
        }
        const replica = await startReplica()
        const page = await openTab(await startNginx(`http://127.0.0.1:${port}`), {
          tolerate: /Failed to load resource/,
        })
        const posts = watchPosts(page)
        await openWallet(page, alice)

        const mendNetwork = await loseAnswer(page)
        await send(page, bob, 10)
        await notices(page).toContain('Not known yet')
        await replica.stop('SIGKILL')
        await mendNetwork()
        expect((await page.waitForResponse('**/api/v1/transactions/*')).status()).toBe(502)
        await writer.feed([chain.mine([posts[0]!])])
        await startReplica()
        await notices(page).toContain(`10 coins to ${bob.address} Confirmed in block 1`)
        await headline(page).toBe('You have 999,990 coins.')

        await writer.feed(other.mineEmpty(2, { payload: 'other' }))
        await notices(page).toContain('Waiting for a block')
        await writer.feed([other.mine([posts[0]!])])
        await notices(page).toContain('Confirmed in block 3')
        expect(new Set(posts.map((transfer) => JSON.stringify(transfer))).size).toBe(1)
        expect(await writer.client.address(alice.address)).toMatchObject({ balance: 999_990, nextNonce: 2 })

        const [tab] = await Promise.all([
          page.context().waitForEvent('page'),
          page.getByRole('link', { name: 'See the transaction' }).click(),
        ])
        await untilLive(tab)
        await press(tab, 'Verify')
        await textOf(tab.locator('.notice')).toContain('Verified in this browser')
      })
    })
  })
})
