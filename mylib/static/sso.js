/* SSOUtil: single sign-on for a vendor's pages.
 *
 * The script talks only to the vendor's own endpoints. It gets a ticket by sending the whole
 * window to the library and back, so it needs no third-party cookie and no page can read a
 * ticket that is meant for another site.
 */
(function () {
  "use strict";

  var STATE = "sso-state";
  var script = document.currentScript;
  var loginEndpoint = (script && script.getAttribute("data-endpoint")) || "sso-login";
  var leaving = false;
  var answered = hasAnswer();

  function remember(state) {
    try {
      sessionStorage.setItem(STATE, state);
      return navigator.cookieEnabled;
    } catch (error) {
      return false;
    }
  }

  // The library is asked once on arrival at the site, not again for each page within it.
  function hasAnswer() {
    var state;
    try {
      state = sessionStorage.getItem(STATE);
    } catch (error) {
      return true;
    }
    if (state === "asking") {
      remember("answered");
      return true;
    }
    var arrival = performance.getEntriesByType("navigation")[0];
    var reloaded = arrival && arrival.type === "reload";
    var fromWithin = document.referrer.indexOf(location.origin + "/") === 0;
    return state === "answered" && fromWithin && !reloaded;
  }

  function ticket() {
    var found = /(?:^|; )sso_ticket=([^;]+)/.exec(document.cookie);
    return found ? found[1] : "";
  }

  // True if the window is on its way. A browser that cannot remember asking would never stop.
  function askLibrary(endpoint) {
    if (!leaving && !answered && window === window.top && remember("asking")) {
      var url = new URL(endpoint, document.baseURI);
      url.searchParams.set("passive", "1");
      url.searchParams.set("next", location.href);
      leaving = true;
      location.replace(url.href);
    }
    return leaving;
  }

  function post(endpoint) {
    return fetch(endpoint, {
      method: "POST",
      mode: "same-origin",
      headers: { Accept: "application/json" },
      body: new URLSearchParams({ ticket: ticket() }),
    })
      .then(function (response) {
        return response.json();
      })
      .catch(function (error) {
        return { result: 503, errmsg: String(error) };
      });
  }

  // Also true while the window leaves to find out, so that the page does not send it elsewhere.
  function ticketExist() {
    return ticket() !== "" || askLibrary(loginEndpoint);
  }

  // Older pages also pass options.sendType and options.type, which change nothing.
  function ssoProcess(endpoint, options) {
    options = options || {};
    var signingOut = /logout[^/]*$/i.test(new URL(endpoint, document.baseURI).pathname);
    if (!signingOut && !ticket() && askLibrary(endpoint)) return;
    if (options.process) options.process();
    if (signingOut) {
      answered = true;
      remember("answered");
    }
    post(endpoint).then(function (reply) {
      if (reply.result === 401 && askLibrary(endpoint)) return;
      if (options.callback) options.callback(reply);
    });
  }

  // Pages use it both as it is and as `new SSOUtil()`.
  function SSOUtil() {}
  SSOUtil.ticketExist = SSOUtil.prototype.ticketExist = ticketExist;
  SSOUtil.ssoProcess = SSOUtil.prototype.ssoProcess = ssoProcess;
  window.SSOUtil = SSOUtil;
})();
