// Serves npm's oidc-provider on loopback, with its own development pages for signing in.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const { library, issuer, clients, users, keys } = JSON.parse(readFileSync(process.argv[2]));
const { Provider } = await import(pathToFileURL(library));

const provider = new Provider(issuer, {
  clients,
  jwks: { keys },
  cookies: { keys: ["a sample key for cookies"] },
  pkce: { required: () => true },
  claims: {
    email: ["email", "email_verified"],
    profile: ["name", "preferred_username"],
    groups: ["groups"],
  },
  findAccount: (_context, sub) => users[sub] && { accountId: sub, claims: () => ({ sub, ...users[sub] }) },
});
// Its pages would fetch a font from the internet.
provider.use(async (context, next) => {
  await next();
  if (typeof context.body === "string") context.body = context.body.replace(/@import url\(.*?\);/g, "");
});
provider.listen(Number(new URL(issuer).port), "127.0.0.1");
