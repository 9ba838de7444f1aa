import { isoTime, parseInstant } from '../base/time.js';
import { labelOrCode } from '../klv/codec.js';
import { float, nested, reshaped, text, time } from '../klv/codecs/index.js';
import { shortFloat } from '../klv/codecs/numbers.js';
import { defineSet } from '../klv/set.js';
import { security } from './st0102.js';

/** A member's key, from its bytes 8 to 16. */
const key = (tail: string) => `060E2B34010101${tail}`;

const single = float(4);
const double = float(8);

/** Recordings send signed headings; ST 0601 has them from 0 to 360. */
const heading = reshaped(single, {
  schema: single.schema,
  decode: (angle, { shortFloats }) => (angle >= 0 ? angle : (shortFloats ? shortFloat : Number)((angle % 360) + 360)),
  encode: (angle) => angle,
});

/** `YYYYMMDDThhmmss`, with or without the T. */
const dateText = reshaped(text(), {
  schema: { type: 'string' },
  decode(sent, context) {
    const microseconds = parseInstant(sent);
    if (microseconds < 0n) throw new RangeError('the date is before 1970');
    return labelOrCode(context, Number(microseconds), () => isoTime(microseconds));
  },
  encode: (value: string) =>
    isoTime(typeof value === 'number' || /^\d{15,}$/.test(value) ? Number(value) : parseInstant(value)).replace(/[-:]|\..*/g, ''),
});

/** EG 0104.5, the Predator universal set. Items bear the names of their ST 0601 equivalents. */
export const predator = defineSet({
  standard: 'EG 0104',
  key: '060E2B34020101010E01010201010000',
  tags: 16,
  reportOnChange: true,
  timeStamp: ['precisionTimeStamp'],
  items: () => ({
    precisionTimeStamp: { tag: key('030702010101050000'), codec: time(), momentary: true },
    missionId: { tag: key('010105050000000000'), codec: text(), title: 'Mission ID' },
    platformHeadingAngle: { tag: key('070701100106000000'), unit: 'deg', codec: heading },
    platformPitchAngle: { tag: key('070701100105000000'), unit: 'deg', codec: single },
    platformRollAngle: { tag: key('070701100104000000'), unit: 'deg', codec: single },
    platformDesignation: { tag: key('010101200100000000'), codec: text() },
    imageSourceSensor: { tag: key('010420010201010000'), codec: text() },
    imageCoordinateSystem: { tag: key('010701010100000000'), codec: text() },
    sensorLatitude: { tag: key('030701020102040200'), unit: 'deg', codec: double },
    sensorLongitude: { tag: key('030701020102060200'), unit: 'deg', codec: double },
    sensorTrueAltitude: { tag: key('010701020102020000'), unit: 'm', codec: single },
    sensorHorizontalFieldOfView: { tag: key('020420020101080000'), unit: 'deg', codec: single },
    sensorVerticalFieldOfView: { tag: key('0704200201010A0100'), unit: 'deg', codec: single },
    angleToNorth: { tag: key('010701100102000000'), unit: 'deg', codec: single },
    obliquityAngle: { tag: key('010701100103000000'), unit: 'deg', codec: single },
    sensorRollAngle: { tag: key('010701100101000000'), unit: 'deg', codec: single },
    slantRange: { tag: key('010701080101000000'), unit: 'm', codec: single },
    targetWidth: { tag: key('010701090201000000'), unit: 'm', codec: single },
    frameCenterLatitude: { tag: key('010701020103020000'), unit: 'deg', codec: double },
    frameCenterLongitude: { tag: key('010701020103040000'), unit: 'deg', codec: double },
    frameCenterElevation: { tag: key('0A0701020103160000'), unit: 'm', codec: single },
    cornerLatitudePoint1Full: { tag: key('030701020103070100'), unit: 'deg', codec: double },
    cornerLongitudePoint1Full: { tag: key('0307010201030B0100'), unit: 'deg', codec: double },
    cornerLatitudePoint2Full: { tag: key('030701020103080100'), unit: 'deg', codec: double },
    cornerLongitudePoint2Full: { tag: key('0307010201030C0100'), unit: 'deg', codec: double },
    cornerLatitudePoint3Full: { tag: key('030701020103090100'), unit: 'deg', codec: double },
    cornerLongitudePoint3Full: { tag: key('0307010201030D0100'), unit: 'deg', codec: double },
    cornerLatitudePoint4Full: { tag: key('0307010201030A0100'), unit: 'deg', codec: double },
    cornerLongitudePoint4Full: { tag: key('0307010201030E0100'), unit: 'deg', codec: double },
    startDateTime: { tag: key('010702010201010000'), codec: dateText },
    eventStartTime: { tag: key('010702010207010000'), codec: dateText },
    securityLocalSet: { tag: '060E2B34020301010E01030302000000', codec: nested(security) },
  }),
});
