import { FOOT, MILE, NAUTICAL_MILE, RADIANS } from '../../geo/geodesy.js';

/** For each unit that a field has, the spellings of the units that convert to it, and by what factor. */
const FACTORS: Record<string, [spellings: RegExp, factor: number][] | undefined> = {
  m: [
    [/^(m|met(er|re)s?)$/, 1],
    [/^(ft|f(oo|ee)t)$/, FOOT],
    [/^(km|kilomet(er|re)s?)$/, 1000],
    [/^cm$/, 0.01],
    [/^mm$/, 0.001],
    [/^(mi|miles?)$/, MILE],
    [/^(nmi?|nautical miles?)$/, NAUTICAL_MILE],
  ],
  'm/s': [
    [/^(m\/s(ec)?|mps|ms|met(er|re)s?( per |\/)sec(ond)?)$/, 1],
    [/^(km\/?h|kph)$/, 1 / 3.6],
    [/^(mph|mi\/h)$/, MILE / 3600],
    [/^(kn|kts?|knots?)$/, NAUTICAL_MILE / 3600],
    [/^(ft\/s|fps)$/, FOOT],
  ],
  deg: [
    [/^(°|deg(rees?)?|360|epsg:4326)$/, 1],
    [/^rad(ians?)?$/, 1 / RADIANS],
    [/^deg\/10$/, 0.1],
  ],
  s: [
    [/^(s|secs?|seconds?)$/, 1],
    [/^(ms|msec|milliseconds?)$/, 1e-3],
    [/^([uµμ]s|usec|microseconds?)$/, 1e-6],
    [/^(ns|nanoseconds?)$/, 1e-9],
  ],
  mbar: [
    [/^(hpa|millibars?)$/, 1],
    [/^pa$/, 0.01],
    [/^inhg$/, 33.8639],
  ],
  degC: [[/^(°?c|(degrees )?celsius)$/, 1]],
};
const FAHRENHEIT = /^(°|deg)?f(ahrenheit)?$/;

export const isUnit = (word: string) =>
  Object.values(FACTORS).some((units) => units?.some(([spellings]) => spellings.test(word)));

/** Turns a number in the unit of a heading, which is in lower case, into one in a field's. Undefined if it cannot. */
export function converter(from: string, to: string | undefined): ((value: number) => number) | undefined {
  if (from === to?.toLowerCase()) return (value) => value;
  if (to === 'degC' && FAHRENHEIT.test(from)) return (value) => (value - 32) / 1.8;
  const factor = FACTORS[to ?? '']?.find(([spellings]) => spellings.test(from))?.[1];
  return factor === undefined ? undefined : (value) => value * factor;
}

/** `s`, `ms`, `us` or `ns`, for any of their spellings. */
export const timeUnitOf = (from: string) =>
  ['s', 'ms', 'us', 'ns'][FACTORS.s?.findIndex(([spellings]) => spellings.test(from)) ?? -1];
