// Has the browser make or use a passkey, and posts the answer to this page.
(() => {
  const box = document.getElementById("passkey");
  if (!window.PublicKeyCredential) return;
  box.hidden = false;
  document.getElementById("no-passkeys")?.remove();

  const decode = (text) =>
    Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));
  const encode = (buffer) =>
    btoa(String.fromCharCode(...new Uint8Array(buffer)))
      .replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");

  function ask() {
    const publicKey = JSON.parse(box.dataset.options);
    publicKey.challenge = decode(publicKey.challenge);
    const listed = publicKey.user ? [publicKey.user, ...publicKey.excludeCredentials] : publicKey.allowCredentials;
    for (const each of listed) each.id = decode(each.id);
    return navigator.credentials[publicKey.user ? "create" : "get"]({ publicKey });
  }

  function send({ id, rawId, type, response: given }) {
    const response = {};
    for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
      if (given[name]) response[name] = encode(given[name]);
    }
    const passkey = JSON.stringify({ id, rawId: encode(rawId), type, response });
    const form = Object.assign(document.createElement("form"), { method: "post" });
    for (const [name, value] of Object.entries({ csrf_token: box.dataset.token, form: "passkey", passkey })) {
      form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
    }
    box.append(form);
    form.submit();
  }

  const notice = box.querySelector("[role=alert]");
  box.querySelector("button").addEventListener("click", async () => {
    notice.hidden = true;
    try {
      send(await ask());
    } catch (error) {
      notice.textContent = notice.dataset[error.name === "InvalidStateError" ? "known" : "failed"];
      notice.hidden = false;
    }
  });
})();
