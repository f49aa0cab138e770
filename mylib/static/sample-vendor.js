// The demo's sample vendor, using sso.js as a real one would.
const signOut = document.getElementById("sign-out");

if (signOut) {
  signOut.addEventListener("submit", (event) => {
    event.preventDefault();
    SSOUtil.ssoProcess("sso-logout", {
      callback(reply) {
        if (reply.errmsg) alert(reply.errmsg);
        location.replace(location.pathname);
      },
    });
  });
} else if (SSOUtil.ticketExist()) {
  SSOUtil.ssoProcess("sso-login", {
    callback(reply) {
      if (reply.result === 200) location.reload();
    },
  });
}
