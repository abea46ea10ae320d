// Signs in and out, and visits hostile pages meanwhile. Arguments: a story, the site's host and port, the hostile site's port, the
// provider's file of accounts, and an MBean. Its operation takeInt is to run when the site's own page asks, and takeLong never.
import assert from 'node:assert/strict'
import { renameSync, writeFileSync } from 'node:fs'
import { chromium } from 'playwright-core'

const [story, host, port, hostilePort, accounts, mbean] = process.argv.slice(2)
const site = `http://${host}:${port}`
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ['--disable-gpu', '--no-proxy-server', '--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
})
const exec = operation => `/jolokia/exec/${mbean}/${operation}/1`
const faults = []

const loading = async (page, action) => Promise.all([page.waitForEvent('load'), action()])

async function signIn(page, user, password = 'pw') {
  await page.getByLabel('User name').fill(user)
  await page.getByLabel('Password').fill(password)
  await loading(page, () => page.keyboard.press('Enter'))
}

const fetched = (page, path, init) => page.evaluate(async ([path, init]) => {
  const response = await fetch(path, init)
  return { status: response.status, challenge: response.headers.get('WWW-Authenticate'), body: await response.text() }
}, [path, init])

const whoami = async page => JSON.parse((await fetched(page, '/.aclguard/whoami')).body)

async function picture(page, name) {
  const desktop = page.viewportSize()
  for (const [look, colorScheme, viewport] of [['phone', 'light', { width: 340, height: 680 }], ['dark', 'dark', desktop], ['light', 'light', desktop]]) {
    if (look === 'dark' && !process.env.CONSOLE_SCREENSHOTS) continue
    await page.emulateMedia({ colorScheme })
    await page.setViewportSize(viewport)
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${name} scrolls sideways`)
    if (process.env.CONSOLE_SCREENSHOTS) await page.screenshot({ path: `${process.env.CONSOLE_SCREENSHOTS}/${name}-${look}.png` })
  }
}

async function passwordWithoutScripts(page) {
  await page.goto('/.aclguard/rules?x=a%20b#part')
  await picture(page, 'sign-in')
  await signIn(page, 'adam', 'wrong')
  assert.match(await page.getByRole('alert').innerText(), /is wrong/)
  await picture(page, 'sign-in-wrong')
  await signIn(page, 'adam')
  assert.equal(page.url(), `${site}/.aclguard/rules?x=a%20b#part`)
  await picture(page, 'signed-in')
  await loading(page, () => page.getByRole('button', { name: 'Log out' }).click())
  assert.match(await page.getByRole('status').innerText(), /logged out/)
  await page.goto('/app/')
  assert.match(page.url(), /\/\.aclguard\/login\?next=%2Fapp%2F$/)
}

async function hostilePagesChangeNothing(page) {
  // A link to a change, which the visitor would reach by signing in.
  await page.goto(`http://evil.test:${hostilePort}/`)
  await loading(page, () => page.evaluate(url => { location = url }, site + exec('takeLong')))
  await signIn(page, 'adam')
  assert.match(await page.content(), /another site/)

  // The site's own page says no-referrer, as some consoles do.
  await page.goto('/app/')
  assert.equal(await page.evaluate(() => document.cookie), '')
  assert.equal((await fetched(page, exec('takeInt'))).status, 200)
  assert.equal((await fetched(page, '/jolokia/', { method: 'POST', body: JSON.stringify({ type: 'exec', mbean, operation: 'takeInt', arguments: [1] }) })).status, 200)
  await loading(page, () => page.getByRole('button').click())
  assert.match(await page.content(), /<button>/)

  const tab = await page.context().newPage()
  for (const hostile of [`http://${host}:${hostilePort}/`, `http://evil.test:${hostilePort}/`]) {
    const change = site + exec('takeLong')
    await tab.goto(hostile)
    await tab.evaluate(async ([change, site, mbean]) => {
      const embed = (tag, src) => new Promise(done => document.body.append(Object.assign(document.createElement(tag), { src, onload: done, onerror: done })))
      const quietly = { mode: 'no-cors', credentials: 'include' }
      const body = JSON.stringify({ type: 'exec', mbean, operation: 'takeLong', arguments: [1] })
      await Promise.allSettled([fetch(change, quietly), fetch(`${site}/jolokia/`, { ...quietly, method: 'POST', body })])
      await Promise.all([embed('img', change), embed('script', change), embed('iframe', change), embed('iframe', `${site}/.aclguard/login`)])
    }, [change, site, mbean])
    for (const frame of tab.frames()) assert.equal(await frame.getByLabel('Password').count(), 0, 'the sign-in page was framed')

    await loading(tab, () => tab.evaluate(url => { location = url }, change))
    assert.match(await tab.content(), /another site/)
    await tab.goto(`${site}/.aclguard/login?next=${encodeURIComponent(exec('takeLong'))}`)
    await loading(tab, () => tab.getByRole('link', { name: 'Continue' }).click())
    assert.match(await tab.content(), /another site/)

    for (const path of ['/.aclguard/login', '/.aclguard/logout']) {
      await tab.goto(hostile)
      await loading(tab, () => tab.evaluate(action => {
        document.body.innerHTML = `<form method="post" action="${action}"><input name="user" value="mallory"><input name="password" value="pw"></form>`
        document.forms[0].submit()
      }, site + path))
      assert.match(await tab.getByRole('alert').innerText(), /refused/)
    }
    assert.equal((await whoami(page)).user, 'adam')
  }

  // A page that is still open after a logout gets no challenge, which would raise a prompt.
  await tab.goto(`${site}/.aclguard/logout`)
  await picture(tab, 'log-out')
  await loading(tab, () => tab.getByRole('button').click())
  const { status, challenge } = await fetched(page, '/jolokia/version')
  assert.deepEqual({ status, challenge }, { status: 401, challenge: null })
}

async function throughProvider(page, account) {
  await page.goto('/app/')
  await loading(page, () => page.getByRole('link', { name: 'Sign in with sso' }).click())
  await page.getByRole('textbox').fill(account)
  await loading(page, () => page.keyboard.press('Enter'))
}

async function providerAcrossReplicas(page) {
  const setAccounts = all => { writeFileSync(`${accounts}.new`, JSON.stringify(all)); renameSync(`${accounts}.new`, accounts) }
  const until = async (what, holds) => {
    for (const deadline = Date.now() + 60_000; !await holds(); await page.waitForTimeout(100)) assert.ok(Date.now() < deadline, `still waiting for ${what}`)
  }
  const guids = Array.from({ length: 350 }, () => crypto.randomUUID())
  setAccounts({ sam: ['admin', ...guids], mallory: [] })

  // Mallory signs in at the provider, and hands the visitor the address that she is sent back to.
  const mallory = await browser.newContext({ baseURL: site })
  const hers = await mallory.newPage()
  await hers.goto('/app/')
  await loading(hers, () => hers.getByRole('link', { name: 'Sign in with sso' }).click())
  await mallory.clearCookies({ name: /^aclguard/ })
  await hers.getByRole('textbox').fill('mallory')
  await loading(hers, () => hers.keyboard.press('Enter'))
  assert.match(hers.url(), /\/\.aclguard\/callback\?code=/)
  assert.equal((await page.goto(hers.url())).status(), 401)
  await picture(page, 'sign-in-failed')

  await throughProvider(page, 'sam')
  assert.equal(page.url(), `${site}/app/`)
  for (let i = 0; i < 4; i++) {
    const { user, groups } = await whoami(page)
    assert.deepEqual([user, groups.length], ['sam@example.org', 351])
  }
  assert.equal((await fetched(page, exec('takeInt'))).status, 200)

  setAccounts({ sam: guids })
  await until('the loss of admin', async () => !(await whoami(page)).groups.includes('admin'))
  for (let i = 0; i < 2; i++) assert.equal(JSON.parse((await fetched(page, exec('takeLong'))).body).status, 403)
  setAccounts({})
  await until('the end of the sign-in', async () => (await fetched(page, '/jolokia/version')).status === 401)
}

try {
  const context = await browser.newContext({ baseURL: site, viewport: { width: 1060, height: 680 }, javaScriptEnabled: story !== 'passwordWithoutScripts' })
  context.setDefaultTimeout(60_000)
  const page = await context.newPage()
  page.on('console', message => /style-src/.test(message.text()) && faults.push(message.text()))
  await ({ passwordWithoutScripts, hostilePagesChangeNothing, providerAcrossReplicas })[story](page)
  assert.deepEqual(faults, [])
} finally {
  await browser.close()
}
