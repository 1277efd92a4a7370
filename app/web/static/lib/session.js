// Who is signed in. The service enforces roles; the page only hides what would be refused.

import { call, get, post, Problem } from "./api.js";

const ROLES = ["reader", "writer", "admin"];

export const session = {
  caller: null,

  may(role) {
    return ROLES.indexOf(this.caller.role) >= ROLES.indexOf(role);
  },

  async resume() {
    this.caller = await get("session");
  },

  /** `scheme` is Bearer for a key, or Ticket for what a sign-in link holds. */
  async signIn(scheme, secret) {
    if (!/^[!-~]+$/.test(secret)) {
      throw new Problem({ detail: "That is not a key: a key has no spaces or accents." });
    }
    this.caller = await post("session", null, { Authorization: `${scheme} ${secret}` });
  },

  async signOut() {
    await call("DELETE", "session");
    this.caller = null;
  },
};
