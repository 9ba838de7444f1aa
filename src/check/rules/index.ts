export type Severity = 'error' | 'warning' | 'info';

export interface Rule {
  severity: Severity;
  /** What trips it. */
  summary: string;
  /** Where the requirement comes from. */
  source: string;
  /** The likely cause, where the check cannot tell a better one. */
  cause: string;
  limits: Record<string, number>;
}

function rule<Limits extends Record<string, number> = Record<never, number>>(
  severity: Severity,
  source: string,
  summary: string,
  cause: string,
  limits = {} as Limits,
) {
  return { severity, summary, source, cause, limits };
}

const PHYSICS = 'Physics; no standard sets a limit';
const OWN = 'Your configuration';

// biome-ignore format: a table
export const RULES = {
  unreadable: rule('error', 'klvdump', 'The input cannot be opened or recognised.',
    'The path is wrong, or the file is neither MPEG-TS nor KLV.'),
  'no-klv': rule('error', 'ST 1402-14, -24', 'The input holds no KLV.',
    'The metadata was never recorded, or a remux dropped it: FFmpeg needs -map 0.'),
  'sync-loss': rule('error', 'TR 101 290 1.1, 1.2', 'Bytes between TS packets are not TS.',
    'The recorder lost or inserted bytes.'),
  continuity: rule('error', 'TR 101 290 1.4', 'TS packets are lost, out of order or sent more than twice.',
    'The link dropped packets, or recordings were joined.'),
  'transport-error': rule('error', 'TR 101 290 2.1', 'A TS packet is flagged as damaged, its header is impossible, or a clock reading is off those around it.',
    'The receiver could not correct the signal.'),
  truncated: rule('warning', 'H.222.0; ST 336', 'The input ends inside a TS or KLV packet.',
    'The recorder stopped, or a copy was cut short.'),
  scrambled: rule('error', 'TR 101 290 2.6', 'TS packets are scrambled.',
    'The stream was recorded before it was decrypted.'),
  'psi-crc': rule('error', 'TR 101 290 2.2', 'A PAT, PMT or metadata section fails its CRC or is malformed.',
    'Bits were damaged or, if every table fails, the muxer writes them wrongly.'),
  'psi-interval': rule('warning', 'ST 1402-02; TR 101 290 1.3, 1.5', 'The PAT or a PMT is not repeated in under maxSeconds.',
    'The muxer repeats its tables too seldom, so receivers join slowly.', { maxSeconds: 0.25 }),
  'pcr-interval': rule('warning', 'ST 1402 7.2; TR 101 290 2.3a', 'Two PCRs are over maxSeconds apart.',
    'The muxer sends the PCR too seldom, or packets were lost.', { maxSeconds: 0.1 }),
  'clock-jump': rule('warning', 'TR 101 290 2.3b', "The program's clock jumps. A jump that is flagged as a discontinuity is info.",
    'The encoder restarted, or recordings were joined.'),
  carriage: rule('warning', 'ST 1402-03, -07 to -09, -15 to -17, -20 to -26',
    "The PMT and the stream disagree, descriptors are missing, a KLV PID is empty, or a remuxer's damage shows.",
    'The muxer does not follow ST 1402, so other readers may miss this KLV.'),
  checksum: rule('error', 'ST 0601 tag 1', "A packet's checksum is wrong.",
    'Bytes changed after the packet was made.'),
  framing: rule('error', 'ST 336; ST 0107', 'Keys and lengths do not add up. A padded length is info.',
    'Data was lost, or the encoder writes a wrong length.'),
  'item-length': rule('error', 'ST 0601 item table', 'An item has a length that its standard does not allow.',
    "The encoder uses another size than the standard's."),
  'item-value': rule('error', 'ST 0601 item table; ST 1201', 'An item holds a value that its standard does not allow.',
    'The encoder writes this item wrongly.'),
  'item-order': rule('warning', 'ST 0601: tag 2 first, tag 1 last', 'The time stamp is not first, or the checksum not last.',
    'The encoder sorts or appends items.'),
  'duplicate-item': rule('warning', 'ST 0601: only tags 100 to 102 and 115 repeat', 'An item occurs twice in one set.',
    'Two sources write into one packet; readers differ on which value wins.'),
  'required-item': rule('error', 'ST 0601: tags 1, 2 and 65 in every packet', 'A packet lacks its time stamp, version or checksum.',
    'The encoder leaves out a mandatory item.'),
  'minimum-set': rule('warning', 'ST 0902.8', 'An item of the minimum set is not sent for over maxSeconds.',
    'The platform does not supply it, or sends it only when it changes.', { maxSeconds: 30 }),
  'klv-gap': rule('error', 'TR 101 290 1.6', 'A program has no KLV for over maxSeconds, at the start and end of its video too.',
    'The telemetry source or its link stopped.', { maxSeconds: 5 }),
  'time-backwards': rule('error', 'ST 0603', 'The time stamp steps back by over maxSeconds.',
    'The clock was reset, or packets were reordered or replayed.', { maxSeconds: 0 }),
  'time-frozen': rule('error', 'ST 0603', 'The time stamp stands still for over maxSeconds of PTS.',
    'The encoder repeats its last packet, or has lost its time source.', { maxSeconds: 5 }),
  'time-implausible': rule('error', 'ST 0603', 'The time stamp is before minYear or after maxYear.',
    'The clock was never set, or does not count microseconds.', { minYear: 2000, maxYear: 2100 }),
  'time-drift': rule('warning', 'ST 1402-10, -11; ST 0603', 'The time stamp and the PTS part by over maxSeconds.',
    'One clock runs at the wrong rate or was stepped, or the video was retimed.', { maxSeconds: 1 }),
  'position-jump': rule('error', PHYSICS, 'The sensor moves faster than maxSpeed (m/s).',
    'A bad or spoofed fix, or two platforms on one PID.', { maxSpeed: 1000 }),
  'position-frozen': rule('warning', PHYSICS,
    'The position stands still for over maxSeconds while ground speed exceeds minSpeed or airspeed minAirspeed (m/s).',
    'The GPS lost its fix, and the last one is repeated.', { maxSeconds: 10, minSpeed: 5, minAirspeed: 30 }),
  'null-island': rule('error', PHYSICS, 'The sensor or the frame center is at latitude 0, longitude 0.',
    'The encoder writes zeros when it has no position.'),
  altitude: rule('warning', PHYSICS, "The sensor's height is outside minMeters to maxMeters, or changes faster than maxSpeed (m/s).",
    'The height is unset, in the wrong unit, or from a bad fix.', { minMeters: -500, maxMeters: 30_000, maxSpeed: 350 }),
  'slant-range': rule('warning', 'ST 0601 tag 21, on WGS84',
    'For minSeconds, the slant range is off the distance from sensor to frame center by over maxPercent and maxMeters.',
    'The range and the frame center come from different sources or moments.', { maxPercent: 10, maxMeters: 50, minSeconds: 1 }),
  'line-of-sight': rule('warning', 'ST 0601 tags 5 to 7, 18 and 19, on WGS84',
    'For minSeconds, the platform and gimbal angles point over maxDegrees away from the frame center.',
    'An angle has the wrong sign or reference, or the gimbal is not calibrated.', { maxDegrees: 5, minSeconds: 1 }),
  'security-change': rule('warning', 'ST 0102', 'The security marking changes in flight.',
    'The operator changed it, or recordings were joined: the whole file needs the stricter handling.'),
  'required-field': rule('error', OWN, 'A field in requiredFields has no value for over maxSeconds, or never has one.',
    'The platform does not supply it.', { maxSeconds: 30 }),
  'min-rate': rule('error', OWN, 'A program averages fewer KLV packets a second than minRate.',
    'The encoder is set to a lower rate, or packets were lost.'),
  'min-duration': rule('error', OWN, 'The KLV spans fewer seconds than minDuration.',
    'The recording started late or was cut short.'),
  'field-range': rule('error', OWN, 'A field is outside its entry in ranges.',
    'The flight left its envelope, or the source of this field failed.'),
  geofence: rule('error', OWN, 'The sensor is outside the geofence.',
    'The flight left its area, or its position is wrong.'),
  classification: rule('error', `${OWN}; ST 0102 tag 1`, 'The classification is missing, or is not the expected one.',
    "The encoder's marking is not set as expected. An unmarked stream is not thereby unclassified."),
} satisfies Record<string, Rule>;

export type RuleName = keyof typeof RULES;
export type Limits = { [Name in RuleName]: (typeof RULES)[Name]['limits'] };

export const RULE_NAMES = Object.keys(RULES) as RuleName[];

/** Every rule but `unreadable`, which no setting may turn into a pass. */
export const ADJUSTABLE_RULES = RULE_NAMES.filter((name) => name !== 'unreadable');
