// Numbers and dates as people write them. One style throughout, to match the service's sentences.

const numbers = (options) => {
  const format = new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
  return (value) => format.format(value).replace("-", "−");
};
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const cents = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const percentage = numbers({ style: "percent", maximumFractionDigits: 0 });

const upToCents = numbers({ maximumFractionDigits: 2 });
let currency = "";

/** Sets what `money` puts before amounts: a symbol where one is well known, and else the code. */
export function useCurrency(code) {
  const symbolOf = () =>
    new Intl.NumberFormat("en-US", { style: "currency", currency: code })
      .formatToParts(1)
      .find(({ type }) => type === "currency").value;
  // Any other label is left out, since amounts also go into charts, which read markup.
  const symbol = /^[A-Z]{3}$/.test(code)
    ? symbolOf()
    : /^[\p{L}\p{Sc}. ]+$/u.test(code ?? "")
      ? code
      : "";
  currency = /[\p{L}.]$/u.test(symbol) ? `${symbol}\u00a0` : symbol;
}

const priced = (digits) => digits.replace(/^−?/, (sign) => sign + currency);

export const whole = numbers({ maximumFractionDigits: 0 });
/** Without the currency, and to the cent, as in a table of inputs. */
export const amount = (value) => (Number.isInteger(+value.toFixed(2)) ? upToCents : cents)(value);
export const money = (value) => priced((value && Math.abs(value) < 100 ? cents : whole)(value));
export const gain = (value) => (value >= 0.005 ? "+" : "") + money(value);
export const range = (ends) => {
  const isLarge = ends.some((end) => Math.abs(end) >= 100);
  return ends.map((end) => (isLarge ? priced(whole(end)) : money(end))).join(" to ");
};
/** To one decimal, with its sign. */
export const signed = numbers({ maximumFractionDigits: 1, signDisplay: "exceptZero" });
/** A difference between two chances. */
export const points = (share) => `${signed(100 * share)} points`.replace(/^(.1 point)s/, "$1");
export const asPercent = (share) => Number((share * 100).toPrecision(10));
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

export const month = (iso) => `${MONTHS[iso.slice(5, 7) - 1]} ${iso.slice(0, 4)}`;

/** The date where the project has a calendar, and else the period. */
export const when = (period, iso) => (iso ? date(iso) : `period\u00a0${whole(period)}`);

/** Without the time of day, which says nothing about a distant or uncertain date. */
export const day = (period, iso) => when(period, iso?.slice(0, 10));

export const deadlineName = (isAssumed) => (isAssumed ? "Assumed deadline" : "Deadline");
export const deadlineWords = (period, iso, isAssumed) =>
  `${deadlineName(isAssumed)} ${when(period, iso)}`;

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
  pretrained: "Pretrained network",
  exact: "Exact",
};

/** Takes a kind, or a stored policy's id. */
export const policyName = (id) =>
  POLICY_NAMES[id] ?? (id === "ddqn" ? "Trained network" : `Trained ${id.slice(-6)}`);
