// Uses WildFly's console through aclguard as one of three people would. Arguments: aclguard's URL, the user, their
// password, a WAR, and where to save a picture of the refusal.
import assert from 'node:assert/strict'
import { chromium } from 'playwright-core'

const [origin, user, password, war, picture] = process.argv.slice(2)
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
})

async function as(username, place, story) {
  const context = await browser.newContext({ viewport: { width: 1200, height: 560 } })
  context.setDefaultTimeout(90_000)
  const page = await context.newPage()
  await page.goto(origin)
  await page.getByLabel('User name').fill(username)
  await page.getByLabel('Password').fill(password)
  await page.keyboard.press('Enter')
  await page.locator('#header-username', { hasText: username }).waitFor()
  await page.goto(`${origin}/console/index.html#${place}`)
  await story(page)
  await context.close()
  console.log(`ok: ${story.name}`)
}

async function openRootLogger(page) {
  await page.getByText('Root Logger', { exact: true }).first().click()
  await page.locator('#logging-root-logger-form-level-readonly', { hasText: 'INFO' }).waitFor()
  return page.locator('a[data-operation=edit]:visible')
}

async function monitorGetsReadOnlyPages(page) {
  assert.equal(await (await openRootLogger(page)).count(), 0)
  await page.goto(`${origin}/console/index.html#deployments`)
  await page.locator('#deployment-refresh').waitFor()
  assert.equal(await page.locator('#deployment-add-actions:visible').count(), 0)
}

async function deployerDeploys(page) {
  await page.locator('#deployment-add-actions').click()
  await page.locator('#deployment-upload').click()
  await page.locator('.modal input[type=file]').setInputFiles(war)
  await page.locator('.modal').getByRole('button', { name: 'Next' }).click()
  await page.locator('.modal').getByRole('button', { name: 'Finish' }).click()
  await page.getByText('Deployment successful').waitFor()
}

async function maintainerIsRefusedDebug(page) {
  await (await openRootLogger(page)).click()
  await page.locator('#logging-root-logger-form-level-editing').selectOption('DEBUG', { force: true })
  await page.getByRole('button', { name: 'Save' }).click()
  // A toast goes away by itself, and the list of notifications does not.
  await page.locator('.drawer-pf-notification', { hasText: 'Unable to execute' }).getByText('View').dispatchEvent('click')
  const message = page.locator('.modal:visible', { hasText: 'Permission denied' })
  assert.match(await message.innerText(), /user 'mia' may not call setlevel\(java.lang.String\)\s+on jboss.as:subsystem=logging,root-logger=ROOT with this value/)
  await page.screenshot({ path: picture, animations: 'disabled' })
}

const stories = {
  mo: ['logging-configuration', monitorGetsReadOnlyPages],
  dee: ['deployments', deployerDeploys],
  mia: ['logging-configuration', maintainerIsRefusedDebug],
}
try {
  await as(user, ...stories[user])
} finally {
  await browser.close()
}
