// Times are seconds since 1970 as the file's own clock shows them, so the reader's time zone must have no say.
const DAY = 86400,
  MONTH = 30.44 * DAY,
  MONDAY = 4 * DAY;
const GRAIN = { Y: 12 * MONTH, M: MONTH, D: DAY, m: 60, s: 1 }[data.unit] ?? 0.001;
const SECONDS = [
  0.001,
  0.005,
  0.02,
  0.1,
  0.25,
  1,
  5,
  15,
  60,
  300,
  900,
  1800,
  3600,
  10800,
  21600,
  43200,
  DAY,
  2 * DAY,
  7 * DAY,
  14 * DAY,
];
const MONTHS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000];
const CLOCK = { hour: "2-digit", minute: "2-digit" };

const written = (x, parts) => new Date(Math.round(1000 * x)).toLocaleString("en-GB", { timeZone: "UTC", ...parts });

function when(x) {
  if (!data.unit) return plainNumber(x);
  const day = { weekday: "short", day: "numeric" };
  const parts = { Y: { month: undefined }, M: {}, D: day, m: { ...day, ...CLOCK } }[data.unit];
  return written(x, {
    year: "numeric",
    month: "short",
    ...(parts ?? { ...day, ...CLOCK, second: "2-digit", fractionalSecondDigits: GRAIN < 1 ? 3 : undefined }),
  });
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.max(0, Math.floor(high / step) - first + 1) }, (_, k) => (first + k) * step);
}

// Round times that are at least `least` apart.
function dateTicks(min, max, least) {
  least = Math.max(least, GRAIN);
  const seconds = SECONDS.find((step) => step >= least);
  if (seconds) return multiples(seconds, min - MONDAY, max - MONDAY).map((x) => x + MONDAY);
  const months = MONTHS.find((step) => step * MONTH >= least) ?? MONTHS.at(-1);
  const month = (x) => (x - Date.UTC(2000) / 1000) / MONTH;
  const ticks = multiples(months, month(min) - 1, month(max) + 1).map((k) => Date.UTC(2000, k) / 1000);
  return ticks.filter((x) => min <= x && x <= max);
}

// A second line has the year or the day, wherever that changes.
function dateLabels(ticks) {
  const step = ticks.length > 1 ? ticks[1] - ticks[0] : GRAIN,
    year = { year: "numeric" },
    day = { day: "numeric", month: "short" };
  const clock = { ...CLOCK, ...(step < 60 && { second: "2-digit" }), ...(step < 1 && { fractionalSecondDigits: 3 }) };
  const [own, wider] =
    step > 360 * DAY
      ? [year]
      : step > 27 * DAY
        ? [{ month: "short" }, year]
        : step >= DAY
          ? [day, year]
          : [clock, { ...day, ...year }];
  const isNew = (k) => wider && (!k || written(ticks[k], wider) !== written(ticks[k - 1], wider));
  return ticks.map((x, k) => written(x, own) + (isNew(k) ? "\n" + written(x, wider) : ""));
}

// A range of times as the keys `from` and `to` of the address, and back.
function keysOf(range) {
  if (!range) return { from: null, to: null };
  const grain = data.unit ? Math.min(GRAIN, DAY) : 10 ** Math.floor(Math.log10((range[1] - range[0]) / 100));
  const text = (x) =>
    data.unit ? new Date(Math.round(1000 * x)).toISOString().replace(/(T00:00:00|:00)?\.000Z|Z/, "") : plainNumber(x);
  // Numbers need not lie on the grain, so theirs widens, or the last step could drop out.
  const rounding = data.unit ? [Math.round, Math.round] : [Math.floor, Math.ceil];
  const [from, to] = range.map((x, end) => text(rounding[end](x / grain) * grain));
  return { from, to };
}

function chosenRange() {
  const time = (text = "") =>
    data.unit ? Date.parse(text + (text.includes("T") ? "Z" : "")) / 1000 : parseFloat(text);
  const range = [time(state.from), time(state.to)];
  return range[0] < range[1] ? range : null;
}
