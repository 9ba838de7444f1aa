/** Gives the instant at which clocks show a time, both in microseconds. Of two, it is the nearer to `near`, or the first. */
export type TimeZone = (shown: number, near?: number) => number;

const HOUR = 3.6e9;

/** The zone of an offset, such as `+02:00`, or of a name, such as `Europe/Zurich`. Undefined for any other text. */
export function parseZone(text: string): TimeZone | undefined {
  const [, sign, hours, minutes = 0] =
    /^(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?$/i.exec(/^z$/i.test(text) ? '+0' : text) ?? [];
  if (sign)
    return Number(hours) > 14
      ? undefined
      : (shown) => shown - Number(`${sign}1`) * (Number(hours) + Number(minutes) / 60) * HOUR;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en', { timeZone: text, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  const offsets = new Map<number, number>();
  /** Clocks are changed on a quarter hour. */
  const offsetAt = (instant: number) => {
    const quarter = Math.floor(instant / (HOUR / 4));
    if (offsets.size > 1000) offsets.clear();
    if (!offsets.has(quarter)) {
      const [offset = '+0'] = /[+-]\d\d:\d\d/.exec(format.format(instant / 1000)) ?? [];
      offsets.set(quarter, -(parseZone(offset)?.(0) ?? 0));
    }
    return offsets.get(quarter) ?? 0;
  };
  return (shown, near = -Infinity) => {
    const [before, after] = [-24, 24].map((hours) => shown - offsetAt(shown + hours * HOUR));
    const fits = (instant: number) => instant + offsetAt(instant) === shown;
    return fits(after) && (!fits(before) || Math.abs(after - near) < Math.abs(before - near)) ? after : before;
  };
}
