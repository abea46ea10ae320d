// Uses the console as four people would. Arguments: aclguard's URL, another site's URL, the policy folder, and a user
// whose name is markup.
import assert from 'node:assert/strict'
import { rmSync, writeFileSync } from 'node:fs'
import { chromium } from 'playwright-core'

const [origin, otherSite, etc, markupUser] = process.argv.slice(2)
const home = `${origin}/.aclguard/`
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
})
const faults = []

async function as(username, story) {
  const context = await browser.newContext({ viewport: { width: 1060, height: 640 } })
  context.setDefaultTimeout(60_000)
  const page = await context.newPage()
  page.on('dialog', dialog => { faults.push(`a script ran: ${dialog.message()}`); dialog.dismiss() })
  page.on('console', message => /Content Security Policy/i.test(message.text()) && faults.push(message.text()))
  page.on('request', request => [home, otherSite].some(url => request.url().startsWith(url)) || faults.push(`loaded ${request.url()}`))
  await page.goto(home)
  await page.getByLabel('User name').fill(username)
  await page.getByLabel('Password').fill('pw')
  await enter(page)
  await story(page)
  await context.close()
  console.log(`ok: ${story.name}`)
}

const text = (page, selector) => page.locator(selector).first().innerText()
const menu = page => page.locator('nav a').allInnerTexts()

// tabTo presses Tab until a control with that label has the focus, and checks that the focus shows.
async function tabTo(page, label) {
  for (let presses = 0; presses < 80; presses++) {
    await page.keyboard.press('Tab')
    const focused = await page.evaluate(() => {
      const control = document.activeElement
      return { label: (control.labels?.[0]?.firstChild ?? control).textContent.trim(), outline: getComputedStyle(control).outlineStyle }
    })
    if (focused.label === label) return assert.equal(focused.outline, 'solid', `the focus on ${label}`)
  }
  assert.fail(`the keyboard does not reach ${label}`)
}

async function type(page, label, value) {
  await tabTo(page, label)
  await page.keyboard.press('ControlOrMeta+A')
  await page.keyboard.type(value)
}

async function enter(page, label) {
  if (label) await tabTo(page, label)
  await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')])
}

// problems runs in the page. It finds unlabelled controls, text below the contrast of WCAG AA, and what needs sideways scrolling.
function problems() {
  const luminance = color => color.match(/[\d.]+/g).slice(0, 3).map(part => part / 255)
    .map(part => part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4)
    .reduce((sum, part, i) => sum + part * [0.2126, 0.7152, 0.0722][i], 0)
  const background = element => {
    const color = getComputedStyle(element).backgroundColor
    return color === 'rgba(0, 0, 0, 0)' ? background(element.parentElement) : color
  }
  const found = []
  for (const element of document.querySelectorAll('body *')) {
    if (element.matches('input:not([type=hidden]), select') && element.labels.length === 0) found.push(`no label: ${element.name}`)
    if (element.matches('script, img')) found.push(`markup got in: ${element.outerHTML}`)
    if (![...element.childNodes].some(node => node.nodeType === Node.TEXT_NODE && node.data.trim())) continue
    const [dark, light] = [luminance(getComputedStyle(element).color), luminance(background(element))].sort((a, b) => a - b)
    if ((light + 0.05) / (dark + 0.05) < 4.5) found.push(`low contrast: ${element.textContent.trim()}`)
  }
  if (document.documentElement.scrollWidth > innerWidth) found.push('the page scrolls sideways')
  for (const region of document.querySelectorAll('.scroll')) {
    if (region.scrollWidth > region.clientWidth) found.push(`a table hides columns: ${region.querySelector('thead').textContent}`)
  }
  return found
}

async function inspect(page, name) {
  const desktop = page.viewportSize()
  for (const [look, colorScheme, viewport] of [['phone', 'light', { width: 375, height: 700 }], ['dark', 'dark', desktop], ['light', 'light', desktop]]) {
    await page.emulateMedia({ colorScheme })
    await page.setViewportSize(viewport)
    assert.deepEqual(await page.evaluate(problems), [], `${name}, ${look}`)
    if (process.env.CONSOLE_SCREENSHOTS) await page.screenshot({ path: `${process.env.CONSOLE_SCREENSHOTS}/${name}-${look}.png`, fullPage: true })
  }
}

async function markupStaysText(page) {
  assert.equal(await text(page, '#viewer'), markupUser)
  assert.deepEqual(await menu(page), ['Who I am', 'Try a call', 'MBeans', 'Rules'])
  await inspect(page, 'identity')
  await enter(page, 'Try a call')
  await type(page, 'Call', `mbean 'app:type=<script>alert(3)</script>' clear()`)
  await enter(page)
  assert.match(await text(page, '#verdict h2'), /^Denied.*app:type=<script>alert\(3\)<\/script>/)
  await inspect(page, 'try-markup')
  assert.equal((await page.goto(`${home}users`)).status(), 403)
  await inspect(page, 'forbidden')
}

async function administratorEditsByKeyboard(page) {
  assert.deepEqual(await menu(page), ['Who I am', 'Try a call', 'MBeans', 'Rules', 'Routes', 'Roles', 'Users', 'Status'])
  await enter(page, 'Try a call')
  await type(page, 'Call', 'mbean java.lang:type=Memory gc()')
  await type(page, 'For user or group', 'katie')
  await enter(page)
  assert.match(await text(page, '#verdict h2'), /^Denied/)
  assert.match(await text(page, '.walk .decides'), /jmx\.acl\.java\.lang\.Memory\.cfg/)
  await inspect(page, 'try')

  await enter(page, 'Roles')
  await tabTo(page, 'Skip to the content')
  await page.keyboard.press('Enter')
  await type(page, 'Roles', 'Auditor')
  await type(page, 'User or group', 'alice')
  await enter(page)
  assert.match(await text(page, '[role=alert]'), /only a SuperUser/)
  await page.getByLabel('Roles', { exact: true }).fill('Deployer')
  await type(page, 'User or group', 'katie')
  await enter(page, 'Grant')
  assert.match(await text(page, '[role=status]'), /katie gains Deployer/)
  await inspect(page, 'roles')

  await enter(page, 'Users')
  await type(page, 'Name', 'nadia')
  await type(page, 'Password', 'typed-secret')
  await enter(page)
  assert.deepEqual(await page.locator('select option').allInnerTexts(), ['Choose one', 'alice', 'katie', markupUser, 'nadia'])
  await inspect(page, 'users')

  await enter(page, 'Rules')
  await inspect(page, 'rules')
}

async function administratorBrowsesMBeans(page) {
  await enter(page, 'MBeans')
  assert.match(await text(page, '#names h2'), /^1 to 50 of 50\d\d MBeans/)
  assert.equal(await text(page, '#names li'), '<b>shop:type=<img src onerror>')
  await inspect(page, 'mbeans')
  await page.click('#names li a')
  assert.equal(await text(page, 'h2'), '<b>shop:type=<img src onerror>')
  await page.goBack()
  await page.getByRole('link', { name: 'many 5000' }).click()
  await page.getByRole('link', { name: 'Next page' }).click()
  await page.getByText('51 to 100 of 5000 MBeans').waitFor()

  await enter(page, 'MBeans')
  await type(page, 'Name contains, or pattern', 'fixture:name=a,*')
  await enter(page)
  await enter(page, 'fixture:type=Recorder,name=a')
  await inspect(page, 'mbean')
  const cell = (use, title) => page.getByRole('row').filter({ has: page.getByRole('link', { name: use, exact: true }) }).getByTitle(title, { exact: true })
  for (const [use, title] of [['read Count', 'Monitor: allowed'], ['write Count', 'Monitor: denied'], ['read Password', 'Monitor: denied'], ['run stop(int)', 'SuperUser: allowed']]) {
    assert.equal(await cell(use, title).count(), 1, `${use}: ${title}`)
  }
  await cell('run stop(int)', 'Operator: allowed with some arguments').click()
  assert.match(await text(page, '#verdict'), /^Allowed with some arguments.*jmx\.acl\.fixture\.Recorder\.cfg:1/s)
  await inspect(page, 'cell-some')

  // The keyboard reaches every cell by way of its row.
  await enter(page, 'fixture:type=Recorder,name=a')
  await type(page, 'Member contains', 'password')
  await enter(page)
  await enter(page, 'read Password')
  await enter(page, 'Monitor: denied')
  assert.match(await text(page, '#verdict'), /^Denied.*aclguard\.resources\.cfg/s)
  await inspect(page, 'cell')
}

async function monitorSeesOnlyTheirOwnRights(page) {
  await page.goto(`${home}mbeans?mbean=java.lang:type=Memory`)
  assert.deepEqual(await page.locator('thead th').allInnerTexts(), ['Member', 'You'])
  await inspect(page, 'mbean-own')
  assert.equal((await page.goto(`${home}mbeans?upstream=stopped`)).status(), 502)
  assert.match(await text(page, '[role=alert]'), /connection refused/)
  await inspect(page, 'mbeans-down')
}

async function administratorSeesHealthAndRoutes(page) {
  await enter(page, 'Status')
  const row = name => page.locator('#upstreams tbody tr').filter({ hasText: new RegExp(`^\\s*${name} `) }).innerText()
  assert.match(await row('jvm'), /^jvm up.*none$/s)
  assert.match(await row('stopped'), /^stopped failing.*connection refused/s)
  assert.match(await row('default'), /^default unknown/)
  assert.doesNotMatch(await page.content(), /s3cr3t/)
  await inspect(page, 'health')
  await enter(page, 'Routes')
  await inspect(page, 'routes')
  await enter(page, 'POST /caches/{cache}')
  assert.match(await text(page, '#verdict'), /caches\.routes:1/)
}

async function anotherSiteCannotEdit(page) {
  await page.goto(otherSite)
  const [response] = await Promise.all([page.waitForResponse(`${home}roles`), page.click('button')])
  assert.equal(response.status(), 403)
}

async function auditorReadsAndCannotEdit(page) {
  await page.click('nav >> text=Denials')
  const row = page.getByRole('row').filter({ hasText: markupUser }).filter({ hasText: 'app:type=Cache' })
  assert.match(await row.innerText(), /name=<script>alert\(2\)/)
  await inspect(page, 'denials')
  for (const path of ['roles', 'users']) {
    await page.goto(home + path)
    assert.equal(await page.locator('main form').count(), 0)
  }
}

async function superUserRunsAsMonitor(page) {
  await inspect(page, 'superuser')
  await page.getByLabel('Roles to run as').fill('Monitor')
  await enter(page, 'Run as')
  await enter(page, 'Try a call')
  assert.deepEqual(await menu(page), ['Who I am', 'Try a call', 'MBeans', 'Rules'])
  await type(page, 'Call', 'mbean java.lang:type=Memory gc()')
  await enter(page)
  assert.match(await text(page, '#verdict h2'), /^Denied/)
  await enter(page, 'Go back to your own roles')
  assert.equal((await menu(page)).length, 9)
}

async function loadErrorsAreShown(page) {
  const broken = `${etc}/auth/jmx.acl.broken.cfg`
  writeFileSync(broken, 'stop(int = Operator\n')
  for (const deadline = Date.now() + 60_000; await page.locator('#errors').count() === 0; await page.goto(`${home}status`)) {
    assert.ok(Date.now() < deadline, 'the load error never showed')
  }
  assert.match(await text(page, '#errors'), /jmx\.acl\.broken\.cfg:1/)
  await inspect(page, 'status')
  rmSync(broken)
}

try {
  await as('alice', administratorBrowsesMBeans)
  await as(markupUser, monitorSeesOnlyTheirOwnRights)
  await as('alice', administratorSeesHealthAndRoutes)
  await as(markupUser, markupStaysText)
  await as('alice', administratorEditsByKeyboard)
  await as('alice', anotherSiteCannotEdit)
  await as('audrey', auditorReadsAndCannotEdit)
  await as('root', superUserRunsAsMonitor)
  await as('alice', loadErrorsAreShown)
  assert.deepEqual(faults, [])
} finally {
  await browser.close()
}
