// Added to the console's page by aclguard. When a request is refused, the Artemis console only shows an empty table.
// If the user is no longer let in, this loads the page again, which leads to the sign-in page and back.
(() => {
  const send = window.fetch.bind(window)
  const user = new URL('user', document.baseURI)
  const isRefusal = response => [401, 403, 404].includes(response.status)
  window.fetch = async (...request) => {
    const response = await send(...request)
    if (isRefusal(response) && await send(user).then(isRefusal, () => false)) {
      location.reload()
      return new Promise(() => {}) // or the console would log out, and lose its place
    }
    return response
  }
})()
