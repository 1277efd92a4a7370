// Numbers and dates as people write them. One style throughout, to match the service's sentences.

const numbers = (options) => {
  const format = new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
  return (value) => format.format(value).replace("-", "−");
};
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const cents = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const percentage = numbers({ style: "percent", maximumFractionDigits: 0 });

export const whole = numbers({ maximumFractionDigits: 0 });
export const money = (amount) => (amount && Math.abs(amount) < 100 ? cents : whole)(amount);
export const gain = (amount) => (amount >= 0.005 ? "+" : "") + money(amount);
export const range = (ends) =>
  ends.map(ends.some((end) => Math.abs(end) >= 100) ? whole : money).join(" to ");
export const count = (number, one, many = `${one}s`) =>
  `${whole(number)} ${number === 1 ? one : many}`;

/** Never rounds an uncertain thing to 0% or 100%. */
export function percent(share) {
  if (share > 1e-9 && share < 0.005) return "under 1%";
  if (share < 1 - 1e-9 && share >= 0.995) return "over 99%";
  return percentage(share);
}

/** A project's dates have no time zone, so they never pass through the browser's. */
export function date(iso) {
  const [year, month, day] = iso.slice(0, 10).split("-").map(Number);
  const clock = iso.length > 10 ? `, ${iso.slice(11, 16)}` : "";
  return `${day} ${MONTHS[month - 1]} ${year}${clock}`.replaceAll(/(?<!,) /g, "\u00a0");
}

/** The date where the project has a calendar, and else the period. */
export const when = (period, iso) => (iso ? date(iso) : `period\u00a0${whole(period)}`);

/** Without the time of day, which says nothing about a distant or uncertain date. */
export const day = (period, iso) => when(period, iso?.slice(0, 10));

/** A sentence from the service, with its ISO dates rewritten. */
export const sentence = (text) =>
  text.replaceAll(/(?<=^|[\s(])\d{4}-(0[1-9]|1[0-2])-\d\d([T ]\d\d:\d\d)?(?=$|[\s.,:;)])/g, date);

export function localIso(instant) {
  const shifted = new Date(instant.getTime() - instant.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 16);
}

export const timestamp = (iso) => date(localIso(new Date(iso)));

export const POLICY_NAMES = {
  early_start: "Early start",
  rigid: "Rigid",
  dynamic: "Dynamic",
  lookahead: "Look-ahead",
  exact: "Exact",
};

/** Takes a kind, or a stored policy's id. */
export const policyName = (id) =>
  POLICY_NAMES[id] ?? (id === "ddqn" ? "Trained network" : `Trained ${id.slice(-6)}`);
