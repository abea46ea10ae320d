// An OpenID provider for browsers, at its strictest: PKCE is required, a refresh token works once and its second use revokes
// the grant, and the groups are only at the userinfo endpoint.
// Usage: provider.mjs HOST:PORT ACCOUNTS REDIRECT_URI... ACCOUNTS is a JSON file of each user's groups, read at each use.
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import Provider from 'oidc-provider'

const [address, accounts, ...redirects] = process.argv.slice(2)

const provider = new Provider(`http://${address}`, {
  clients: [{ client_id: 'aclguard', client_secret: 'client-s3cr3t', grant_types: ['authorization_code', 'refresh_token'], redirect_uris: redirects }],
  claims: { openid: ['sub'], profile: ['preferred_username'], groups: ['groups'] },
  findAccount(_, accountId) {
    const groups = JSON.parse(readFileSync(accounts))[accountId]
    return groups && { accountId, claims: () => ({ sub: accountId, preferred_username: `${accountId}@example.org`, groups }) }
  },
  pkce: { required: () => true },
  issueRefreshToken: () => true,
  rotateRefreshToken: true,
  ttl: { AccessToken: 3 },
  features: { devInteractions: { enabled: false } },
})
provider.on('grant.revoked', () => console.log('a grant was revoked'))
const callback = provider.callback()

async function serve(request, response) {
  const url = new URL(request.url, provider.issuer)
  if (!url.pathname.startsWith('/interaction/')) return callback(request, response)
  const accountId = url.searchParams.get('account')
  if (!accountId) return response.setHeader('Content-Type', 'text/html').end('<form><input name="account"></form>')
  const { params } = await provider.interactionDetails(request, response)
  const grant = new provider.Grant({ accountId, clientId: params.client_id })
  grant.addOIDCScope(params.scope)
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } })
}

const [host, port] = address.split(':')
createServer(serve).listen(Number(port), host)
