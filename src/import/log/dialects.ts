/** One maker's headings. Letter case, spaces and punctuation do not count, nor does a unit unless it is named here. */
export interface Dialect {
  name: string;
  /** Any of these headings shows it. */
  marks: string[];
  /** For each field or reading, its headings, the best first. A unit here is the one that they do not name. */
  columns: Record<string, string[]>;
  /** What is to be said when a heading is used. */
  doubts?: Record<string, string>;
  /** Whether it writes 6/15/2025. */
  isMonthFirst?: boolean;
}

const TAKEN_AS_SEA_LEVEL = (heading: string) =>
  `${heading} is taken to be above the sea. If it is above take-off, give --column "${heading}=heightAboveTakeoff"`;

const corners = (form: (corner: string, axis: string) => string[]) =>
  Object.fromEntries(
    ['Upper Left', 'Upper Right', 'Lower Right', 'Lower Left'].flatMap((corner, at) =>
      ['Latitude', 'Longitude'].map((axis) => [`corner${axis}Point${at + 1}Full`, form(corner, axis)]),
    ),
  );
const geodetic = (start: string, axis: string) => [`${start} ${axis}`, `${start} ${axis.slice(0, 3)}`];

/** What any log may have beside the names of fields. Esri's short headings are among them. */
export const PLAIN: Dialect = {
  name: 'plain',
  marks: [],
  columns: {
    'precisionTimeStamp (utc)': [
      'Unix Time Stamp',
      'Unix Time',
      'Date Time (UTC)',
      'Time (UTC)',
      'Time Stamp (UTC)',
      'UTC',
      'UTC Time',
      'Epoch',
    ],
    precisionTimeStamp: ['Time Stamp', 'Date Time', 'Local Time'],
    date: ['Date'],
    time: ['Time'],
    elapsed: ['Elapsed', 'Elapsed Time'],
    sensorLatitude: ['Latitude', 'Lat', 'GPS Latitude'],
    sensorLongitude: ['Longitude', 'Lon', 'Lng', 'Long', 'GPS Longitude'],
    sensorTrueAltitude: [
      'Sensor Altitude',
      'Altitude MSL',
      'Alt MSL',
      'Altitude (MSL)',
      'Altitude AMSL',
      'Altitude Above Sea Level',
      'Abs Alt',
      'Ele',
      'Altitude',
      'Alt',
    ],
    heightAboveTakeoff: ['Height Above Takeoff', 'Relative Altitude', 'Rel Alt'],
    platformHeadingAngle: ['Platform Heading', 'Heading', 'Yaw'],
    platformPitchAngle: ['Platform Pitch', 'Pitch'],
    platformRollAngle: ['Platform Roll', 'Roll'],
    platformGroundSpeed: ['Ground Speed'],
    sensorHorizontalFieldOfView: ['Horizontal FOV', 'HFOV', 'Sensor Horizontal FOV', 'Horizontal Field of View'],
    sensorVerticalFieldOfView: ['Vertical FOV', 'VFOV', 'Sensor Vertical FOV', 'Vertical Field of View'],
    sensorRelativeAzimuthAngle: ['Sensor Relative Azimuth'],
    sensorRelativeElevationAngle: ['Sensor Relative Elevation'],
    sensorRelativeRollAngle: ['Sensor Relative Roll'],
    gimbalYaw: ['Gimbal Yaw', 'Gimbal Heading'],
    gimbalPitch: ['Gimbal Pitch'],
    gimbalRoll: ['Gimbal Roll'],
    uasDatalinkLsVersionNumber: ['UAS LS Version', 'UAS LDS Version Number'],
  },
  doubts: { Altitude: TAKEN_AS_SEA_LEVEL('altitude'), Alt: TAKEN_AS_SEA_LEVEL('alt') },
};

/** Its headings are the names in a cue's brackets, and those that subtitles.ts gives to the rest. */
export const DJI_SUBTITLES: Dialect = {
  name: 'DJI subtitles',
  marks: [],
  columns: {
    sensorLongitude: ['longtitude'],
    heightAboveTakeoff: ['rel_alt', 'BAROMETER', 'Hb', 'H'],
    platformGroundSpeed: ['H.S'],
    gimbalYaw: ['gb_yaw'],
    gimbalPitch: ['gb_pitch'],
    gimbalRoll: ['gb_roll'],
  },
};

export const DIALECTS: Dialect[] = [
  {
    name: 'AirData',
    marks: ['compass_heading', 'altitude_above_seaLevel'],
    columns: {
      elapsed: ['time'],
      platformGroundSpeed: ['speed'],
      platformHeadingAngle: ['compass_heading'],
      // Its `altitude` is above take-off where the ground's height is not known.
      heightAboveTakeoff: ['height_above_takeoff', 'altitude'],
      isRecording: ['isVideo'],
    },
  },
  {
    name: 'Litchi',
    marks: ['isTakingVideo', 'gimbalPitchRaw', 'altitudeRaw'],
    columns: {
      elapsed: ['time'],
      heightAboveTakeoff: ['altitude'],
      platformGroundSpeed: ['speed'],
      'gimbalYaw (deg/10)': ['gimbalYawRaw'],
      'gimbalPitch (deg/10)': ['gimbalPitchRaw'],
      'gimbalRoll (deg/10)': ['gimbalRollRaw'],
      isRecording: ['isTakingVideo'],
    },
    doubts: { gimbalYawRaw: "gimbalYawRaw is taken to be from north. Descriptions of Litchi's log differ on that" },
  },
  {
    name: 'DJI flight record',
    marks: ['OSD.latitude'],
    columns: {
      precisionTimeStamp: ['CUSTOM.updateTime [local]'],
      'precisionTimeStamp (utc)': ['CUSTOM.updateTime'],
      date: ['CUSTOM.date'],
      elapsed: ['OSD.flyTime'],
      sensorLatitude: ['OSD.latitude'],
      sensorLongitude: ['OSD.longitude'],
      // OSD.altitude is not above the sea either.
      heightAboveTakeoff: ['OSD.height'],
      platformGroundSpeed: ['CUSTOM.hSpeed', 'OSD.hSpeed'],
      platformHeadingAngle: ['OSD.yaw'],
      platformPitchAngle: ['OSD.pitch'],
      platformRollAngle: ['OSD.roll'],
      gimbalYaw: ['GIMBAL.yaw'],
      isRecording: ['CUSTOM.isVideo', 'CAMERA.isVideo'],
    },
    isMonthFirst: true,
  },
  {
    name: 'KWIVER',
    marks: ['Frame ID', 'Sensor Geodetic Latitude', 'SENSOR_LOCATION.1'],
    columns: {
      time: ['Video Relative Timestamp'],
      sensorLongitude: [...geodetic('Sensor Geodetic', 'Longitude'), 'SENSOR_LOCATION.0'],
      sensorLatitude: [...geodetic('Sensor Geodetic', 'Latitude'), 'SENSOR_LOCATION.1'],
      sensorTrueAltitude: ['Sensor Geodetic Altitude', 'SENSOR_LOCATION.2'],
      sensorHorizontalFieldOfView: ['Sensor Horizonal Field of View'],
      sensorRelativeAzimuthAngle: ['SENSOR_REL_AZ_ANGLE'],
      sensorRelativeElevationAngle: ['SENSOR_REL_EL_ANGLE'],
      sensorRelativeRollAngle: ['SENSOR_REL_ROLL_ANGLE'],
      frameCenterLongitude: [...geodetic('Geodetic Frame Center', 'Longitude'), 'FRAME_CENTER.0'],
      frameCenterLatitude: [...geodetic('Geodetic Frame Center', 'Latitude'), 'FRAME_CENTER.1'],
      frameCenterElevation: ['Geodetic Frame Center Elevation', 'FRAME_CENTER.2'],
      ...corners((corner, axis) => [`${corner} Corner ${axis}`, `${corner} corner point ${axis.slice(0, 3)}`]),
    },
  },
  {
    name: 'Sitrec',
    marks: ['DPTS', 'UNIX Time Stamp date', 'DUTC'],
    columns: { 'securityLocalSet.securityClassification': ['Security Classification'] },
  },
];
