import { displaced } from '../../scripts/simulate/flat.js';
import type { Flight } from '../../scripts/simulate/mux.js';
import { fieldsAt } from '../../scripts/simulate/orbit.js';
import { RADIANS, turned } from '../../src/geo/geodesy.js';
import { stampAt } from './support.js';

const [SITE, GROUND] = [[46.8, 8.2] as const, 600];

/** A weaving flight in gusts, whose camera pans or is slewed to and fro. Angles are in degrees. */
function stateAt(t: number, { speed = 30, height = 500, yaw = 0, slew = 0, depression = () => 35 }) {
  const track = Math.atan2(24 * Math.cos(t / 5), speed) / RADIANS;
  const swing = Math.abs(((slew * t) % 240) - 120);
  return {
    at: [speed * t, 120 * Math.sin(t / 5)],
    height,
    speed: Math.hypot(speed, 24 * Math.cos(t / 5)),
    platform: [(track + 366 + yaw * t) % 360, 2 * Math.sin(2.3 * t), -25 * Math.sin(t / 5) + 3 * Math.sin(3.1 * t)],
    bearing: 40 + (slew ? swing : 2 * t),
    depression: depression(t),
  };
}

/** What such an aircraft sends at second `t`. Its GPS is slow and noisy, and some items lag. */
export function telemetryAt(t: number, { attitudeLag = 0, centerLag = 0, jitter = 0, ...flight } = {}) {
  const now = stateAt(t, flight);
  const second = Math.floor(t * 2) / 2;
  const fix = stateAt(second, flight);
  const [heading, pitch, roll] = now.platform;
  const look = turned([1, 0, 0], now.bearing, -now.depression, 0);
  const [x, y, z] = turned(turned(turned(look, -heading, 0, 0), 0, -pitch, 0), 0, 0, -roll);
  const { platform } = stateAt(t - attitudeLag, flight);
  const { slantRange, targetWidth, frameCenterLatitude, frameCenterLongitude, frameCenterElevation, ...rest } =
    fieldsAt(0);
  const [sensorLatitude, sensorLongitude] = displaced(...SITE, fix.at[0] + 2 * Math.sin(second * 77), fix.at[1]);
  const fields = {
    ...rest,
    precisionTimeStamp: stampAt(t + jitter * Math.sin(t * 997)),
    ...{ platformHeadingAngle: platform[0], platformPitchAngle: platform[1], platformRollAngle: platform[2] },
    ...{ sensorLatitude, sensorLongitude, sensorTrueAltitude: GROUND + fix.height + Math.sin(second * 31) },
    sensorRelativeAzimuthAngle: (Math.atan2(y, x) / RADIANS + 360) % 360,
    sensorRelativeElevationAngle: -Math.asin(z) / RADIANS,
    platformGroundSpeed: Math.round(now.speed),
  };
  const seen = stateAt(t - centerLag, flight);
  if (seen.depression < 8) return fields;
  const hit = (right: number, down: number) => {
    const ray = turned([1, 0.14 * right, 0.08 * down], seen.bearing, -seen.depression, 0);
    return displaced(
      ...SITE,
      seen.at[0] + (ray[0] * seen.height) / ray[2],
      seen.at[1] + (ray[1] * seen.height) / ray[2],
    );
  };
  const range = seen.height / Math.sin(seen.depression * RADIANS);
  const corners = [hit(-1, -1), hit(1, -1), hit(1, 1), hit(-1, 1)].flatMap(([latitude, longitude], i) => [
    [`cornerLatitudePoint${i + 1}Full`, latitude],
    [`cornerLongitudePoint${i + 1}Full`, longitude],
  ]);
  const center = {
    frameCenterLatitude: hit(0, 0)[0],
    frameCenterLongitude: hit(0, 0)[1],
    frameCenterElevation: GROUND,
  };
  return { ...fields, ...center, slantRange: range, targetWidth: 0.28 * range, ...Object.fromEntries(corners) };
}

/** 24 s of it, with the values that `fault` gives in place of the true ones. */
export const flying = (options = {}, fault = (_fields, _t) => ({}), flight: Flight = {}): Flight => ({
  seconds: 24,
  ...flight,
  edit: (_, index) => {
    const t = index / (flight.klvRate ?? flight.rate ?? 10);
    const fields = telemetryAt(t, options);
    return { ...fields, ...fault(fields, t) };
  },
});
