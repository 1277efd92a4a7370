import { h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { failure, field, form, note } from "../lib/widgets.js";

export function signInView(onSignedIn, refusal) {
  const key = h("input", {
    type: "password",
    required: true,
    autofocus: true,
    autocomplete: "current-password",
  });
  const submit = async () => {
    await session.signIn("Bearer", key.value.trim());
    onSignedIn();
  };
  return h(
    "section.card.narrow",
    h("h1", "Sign in"),
    h("p", "Floatwise tells you which activities to start now, and which to hold back."),
    refusal && failure(refusal),
    form(submit, field("Key", key), h("button.primary", "Sign in")),
    note(
      "Ask an admin for a key. If you started Floatwise yourself, open the link that it printed, " +
        "or copy the key from the file admin-key in its data folder.",
    ),
  );
}
