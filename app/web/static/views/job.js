// Starting a job and following it. A job that was started elsewhere is picked up as well.

import { call, get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { button, failure, form, note } from "../lib/widgets.js";

const POLL_INTERVAL = 1000;
const isLive = (job) => ["queued", "running"].includes(job?.status);

/**
 * `newest` is the project's last job of this kind, if any. `request()` gives the body for `path`.
 * `onProgress` and `onEnd` get the job.
 */
export function jobControl({ label, path, request, settings, newest, onProgress, onEnd }) {
  const place = h("div.stack");

  const offer = (last) => {
    const start = async () => {
      follow(await post(path, request()), { focus: true });
    };
    const hadFocus = place.contains(document.activeElement);
    fill(
      place,
      last?.status === "failed" && failure({ status: 0, message: `It failed: ${last.error}` }),
      last?.status === "cancelled" && note("The last one was cancelled."),
      session.may("admin") && form(start, null, [settings, h("button.primary", label)]),
    );
    if (hadFocus) place.querySelector("button").focus({ preventScroll: true });
  };

  const follow = async (job, { focus } = {}) => {
    const [bar, words] = [h("progress", { max: 1, "aria-label": `${label} progress` }), note()];
    const cancel = () => call("DELETE", `v1/jobs/${job.id}`);
    fill(place, h("div.row", bar, session.may("admin") && button("Cancel", cancel)), words);
    if (focus) place.querySelector("button").focus();
    let trouble = null;
    while (isLive(job)) {
      bar.value = job.progress;
      const state = job.status === "queued" ? "Queued" : `${Math.floor(100 * job.progress)}% done`;
      fill(words, trouble?.message ?? job.notice ?? `${state}. It goes on if you leave this page.`);
      onProgress?.(job);
      await new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL));
      if (!place.isConnected) return;
      try {
        [job, trouble] = [await get(`v1/jobs/${job.id}`), null];
      } catch (error) {
        if ([401, 403, 404].includes(error.status)) return fill(place, failure(error));
        trouble = error;
      }
    }
    offer(job);
    await onEnd(job).catch((error) => place.append(failure(error)));
  };

  if (isLive(newest)) follow(newest);
  else offer(newest);
  return place;
}

export async function recentJobs(project, kind) {
  const { items } = await get("v1/jobs", { project_id: project.id, kind, limit: 20 });
  return items.filter(({ revision }) => revision === project.revision);
}
