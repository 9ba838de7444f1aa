import { type Attitude, readAttitude } from '../../geo/attitude.js';
import { axesAt, type Ecef, plus, toEcef, type Vector, within } from '../../geo/geodesy.js';
import { isPosition, type Position, sentCornersOf } from '../../geo/geometry.js';
import { AT, type Pose } from '../../geo/pose.js';
import { NOWHERE, type Place } from '../findings.js';

/** The geoid is never further from the ellipsoid than this, in meters. */
const MAX_GEOID_HEIGHT = 110;

/** Seconds for which an item of the scene describes the picture. One that is left out for longer may be off the earth. */
const RECENT = 0.5;

const recent = (pose: Pose, index: number) => (pose.ageOf(index) <= RECENT ? pose.get(index) : Number.NaN);

/** What one packet, with the items in force, says of the camera. NaN is unknown. */
export class Shot implements Attitude {
  place = NOWHERE;
  time = Number.NaN;
  /** The packets that it stands for. */
  count = 1;
  latitude = Number.NaN;
  longitude = Number.NaN;
  centerLatitude = Number.NaN;
  centerLongitude = Number.NaN;
  /** On one datum, or else with the `doubt` that two leave: encoders confuse them, so the geoid would not settle it. */
  height = Number.NaN;
  centerHeight = Number.NaN;
  doubt = 0;
  /** How far the fix may trail the aircraft, in meters. */
  trail = Number.NaN;
  heading = Number.NaN;
  pitch = Number.NaN;
  roll = Number.NaN;
  azimuth = Number.NaN;
  elevation = Number.NaN;
  sensorRoll = Number.NaN;
  /** The track over the ground less the heading. */
  crab = Number.NaN;
  range = Number.NaN;
  width = Number.NaN;
  across = Number.NaN;
  down = Number.NaN;
  corners: Position[] | undefined = undefined;

  read(pose: Pose, place: Place): this {
    this.place = place;
    this.time = place.time ?? 0;
    this.latitude = pose.get(AT.sensorLatitude);
    this.longitude = pose.get(AT.sensorLongitude);
    if (!isPosition(this.latitude, this.longitude)) this.latitude = Number.NaN;
    this.centerLatitude = pose.get(AT.frameCenterLatitude);
    this.centerLongitude = pose.get(AT.frameCenterLongitude);
    const isOld = pose.ageOf(AT.frameCenterLatitude) > RECENT && pose.ageOf(AT.frameCenterLongitude) > RECENT;
    if (isOld || !isPosition(this.centerLatitude, this.centerLongitude)) this.centerLatitude = Number.NaN;
    this.readHeights(pose);
    readAttitude(pose, this);
    this.range = recent(pose, AT.slantRange);
    this.width = recent(pose, pose.has(AT.targetWidthExtended) ? AT.targetWidthExtended : AT.targetWidth);
    this.across = pose.get(AT.sensorHorizontalFieldOfView);
    this.down = pose.get(AT.sensorVerticalFieldOfView);
    const hasCorners =
      pose.ageOf(AT.cornerLatitudePoint1Full) <= RECENT || pose.ageOf(AT.offsetCornerLatitudePoint1) <= RECENT;
    this.corners = hasCorners ? sentCornersOf(pose) : undefined;
    return this;
  }

  with(changes: Partial<Shot>): Shot {
    return Object.assign(new Shot(), this, changes);
  }

  private readHeights(pose: Pose): void {
    this.height = pose.sensorEllipsoidHeight;
    this.centerHeight = pose.get(AT.frameCenterHeightAboveEllipsoid);
    this.doubt = 0;
    if (!Number.isNaN(this.height + this.centerHeight)) return;
    const sea = pose.get(AT.sensorTrueAltitude);
    const centerSea = pose.get(AT.frameCenterElevation);
    if (!Number.isNaN(sea)) this.height = sea;
    if (!Number.isNaN(centerSea)) this.centerHeight = centerSea;
    if (Number.isNaN(sea + centerSea)) this.doubt = MAX_GEOID_HEIGHT;
  }
}

/** The way from the one's sensor to the other's frame center, in meters north, east and down. */
export function sightOf(sensor: Shot, center = sensor): Vector {
  const { latitude, longitude } = sensor;
  const there: Ecef = toEcef(center.centerLatitude, center.centerLongitude, center.centerHeight);
  const way = plus(there, toEcef(latitude, longitude, sensor.height), -1);
  return within(axesAt(latitude, longitude), way);
}
