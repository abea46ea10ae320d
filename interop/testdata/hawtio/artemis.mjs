// Usage: artemis.mjs SITE monitor HOSTILE_SITE SCREENSHOT_FOLDER, or SITE member REVOKE_COMMAND...
// Uses the Artemis console as a Monitor or as a member of a team, and prints what they met as JSON.
import { execFileSync } from 'node:child_process'
import { chromium } from 'playwright-core'

const [site, who, ...details] = process.argv.slice(2)
const met = { httpErrors: [] }

async function openTab(browser) {
  const context = await browser.newContext({ viewport: { width: 1100, height: 620 } })
  context.setDefaultTimeout(90_000)
  const page = await context.newPage()
  page.on('response', response => {
    if (response.status() >= 400 && response.status() !== 401 && response.url().startsWith(site)) {
      met.httpErrors.push(`${response.status()} ${response.url()}`)
    }
  })
  return page
}

const signInPage = page => page.getByRole('heading', { name: 'Sign in' }).waitFor()
const userMenu = page => page.getByRole('banner').getByRole('button', { name: /^user / })
const row = (page, name) => page.getByRole('row').filter({ has: page.locator(`td:nth-child(2):text-is("${name}")`) })
const tab = (page, name) => page.getByRole('tab').filter({ hasText: name })

/** Opens a table, and returns its column of names. */
async function openTable(page, name) {
  await tab(page, name).click()
  await row(page, 'orders').waitFor()
  return (await page.getByRole('tabpanel').locator('tbody td:nth-child(2)').allInnerTexts()).sort()
}

async function openMenu(page, name) {
  await row(page, name).getByRole('button', { name: 'Kebab toggle' }).click()
  await page.getByRole('menuitem').first().waitFor()
  return page.getByRole('menuitem').allInnerTexts()
}

/** Presses a dialog's button, and returns the Jolokia status of the operation behind it. */
async function confirm(page, button, operation) {
  const answer = page.waitForResponse(response => response.request().postData()?.includes(`"${operation}(`))
  await page.getByRole('dialog').getByRole('button', { name: button }).click()
  return (await (await answer).json()).status
}

async function act(page, name, item, operation) {
  await openMenu(page, name)
  await page.getByRole('menuitem', { name: item, exact: true }).click()
  return confirm(page, 'Confirm', operation)
}

async function visitAsMonitor(page, hostileSite, screenshots) {
  await page.goto(site)
  await page.getByLabel('User name').fill('mia')
  await page.getByLabel('Password').fill('mia-secret')
  await page.getByRole('button', { name: 'Sign in', exact: true }).click()
  met.user = await userMenu(page).innerText()
  await openTable(page, 'Queues')
  met.menu = await openMenu(page, 'orders')
  await page.screenshot({ path: `${screenshots}/hawtio.png` })
  await page.getByRole('menuitem', { name: 'Browse Messages' }).click()
  await page.getByRole('button', { name: '1 - 1 of 1 items' }).waitFor()

  // A hostile link only leads to a question. The answer ends the sign-in under the console's tab.
  const other = await page.context().newPage()
  await other.goto(hostileSite)
  await other.getByRole('link', { name: 'Log out' }).click()
  await other.getByRole('button', { name: 'Log out' }).click()
  await signInPage(other)
  await other.close()
  await Promise.any([tab(page, 'Addresses').click(), signInPage(page)]) // it may have polled first
  await signInPage(page)
  met.returnsTo = new URL(page.url()).searchParams.get('next')
}

async function visitAsTeamMember(page, revoke, ...revokeArguments) {
  await page.goto(`${site}/console/artemis`)
  await page.getByRole('link', { name: 'Sign in with sso' }).click()
  await page.locator('[name=account]').fill('sam')
  await page.keyboard.press('Enter')
  met.user = await userMenu(page).innerText()
  met.addresses = await openTable(page, 'Addresses')
  await openMenu(page, 'orders')
  await page.getByRole('menuitem', { name: 'Create Queue' }).click()
  await page.getByRole('dialog').getByRole('textbox').first().fill('orders.rush')
  await page.getByRole('dialog').getByText('Anycast').click()
  met.create = await confirm(page, 'Create Queue', 'createQueue')

  await page.reload()
  met.queues = await openTable(page, 'Queues')
  met.purge = await act(page, 'orders.rush', 'Purge', 'removeAllMessages')
  met.delete = await act(page, 'orders.rush', 'Delete', 'destroyQueue')
  await row(page, 'orders.rush').waitFor({ state: 'detached' })

  execFileSync(revoke, revokeArguments)
  await page.evaluate(async () => {
    while ((await (await fetch('/.aclguard/whoami')).json()).roles.includes('team')); // until the server has read the edit
  })
  met.purgeWhenRevoked = await act(page, 'orders', 'Purge', 'removeAllMessages')

  const cookies = await page.context().cookies(site)
  met.upstreamCookies = cookies.filter(cookie => cookie.name === 'JSESSIONID').length
  await page.getByRole('heading', { name: /Danger alert/ }).waitFor()
  await userMenu(page).dispatchEvent('click') // the dialog may still cover it
  await page.getByText('Log out').dispatchEvent('click')
  await signInPage(page)
  await page.context().addCookies(cookies) // as if they had been stolen
  met.afterLogout = new URL((await page.goto(`${site}/console/user`)).url()).pathname
}

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ['--disable-gpu', '--no-proxy-server', '--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
})
try {
  await { monitor: visitAsMonitor, member: visitAsTeamMember }[who](await openTab(browser), ...details)
  console.log(JSON.stringify(met))
} finally {
  await browser.close()
}
