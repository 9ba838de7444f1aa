export type Severity = 'error' | 'warning' | 'info';

export interface Rule {
  severity: Severity;
  /** What trips it. */
  summary: string;
  /** Where the requirement comes from. */
  source: string;
  /** The likely cause, where the check cannot tell a better one. */
  cause: string;
  /** What to do about it. */
  advice: string;
  limits: Record<string, number>;
}

function rule<Limits extends Record<string, number> = Record<never, number>>(
  severity: Severity,
  source: string,
  summary: string,
  cause: string,
  advice: string,
  limits = {} as Limits,
) {
  return { severity, summary, source, cause, advice, limits };
}

const PHYSICS = 'Physics; no standard sets a limit';
const UNEXPLAINED = 'No common mistake makes it fit, so the cause is not known.';
const OWN = 'Your configuration';

// biome-ignore format: a table
export const RULES = {
  unreadable: rule('error', 'klvdump', 'The input cannot be opened or recognised.',
    'The path is wrong, or the file is neither MPEG-TS nor KLV.',
    'Check the path. `ffprobe` can tell what the file is.'),
  'no-klv': rule('error', 'ST 1402-14, -24', 'The input holds no KLV.',
    'The metadata was never recorded, or a remux dropped it: FFmpeg needs -map 0.',
    'Switch on metadata in the encoder, and remux with `-map 0`. `klvdump info` lists the streams.'),
  'sync-loss': rule('error', 'TR 101 290 1.1, 1.2', 'Bytes between TS packets are not TS.',
    'The recorder lost or inserted bytes.',
    'Check the recorder and the copy. What lies around the bytes is still read.'),
  continuity: rule('error', 'TR 101 290 1.4', 'TS packets are lost, out of order or sent more than twice.',
    'The link dropped packets, or recordings were joined.',
    'Check the link and the receive buffer. Waive the losses that you expect.'),
  'transport-error': rule('error', 'TR 101 290 2.1', 'A TS packet is flagged as damaged, its header is impossible, or a clock reading is off those around it.',
    'The receiver could not correct the signal.',
    'Check the signal at the receiver.'),
  truncated: rule('warning', 'H.222.0; ST 336', 'The input ends inside a TS or KLV packet.',
    'The recorder stopped, or a copy was cut short.',
    'Stop the recorder cleanly, or copy the file again.'),
  scrambled: rule('error', 'TR 101 290 2.6', 'TS packets are scrambled.',
    'The stream was recorded before it was decrypted.',
    'Record behind the decryption.'),
  'psi-crc': rule('error', 'TR 101 290 2.2', 'A PAT, PMT or metadata section fails its CRC or is malformed.',
    'Bits were damaged or, if every table fails, the muxer writes them wrongly.',
    'Check the link. If every table fails, have the muxer mended.'),
  'psi-interval': rule('warning', 'ST 1402-02; TR 101 290 1.3, 1.5', 'The PAT or a PMT is not repeated in under maxSeconds.',
    'The muxer repeats its tables too seldom, so receivers join slowly.',
    'Set the muxer to repeat its tables more often (FFmpeg: `-pat_period 0.1`).', { maxSeconds: 0.25 }),
  'pcr-interval': rule('warning', 'ST 1402 7.2; TR 101 290 2.3a', 'Two PCRs are over maxSeconds apart.',
    'The muxer sends the PCR too seldom.',
    'Set the muxer to send the PCR more often (FFmpeg: `-pcr_period 40`).', { maxSeconds: 0.1 }),
  'clock-jump': rule('warning', 'TR 101 290 2.3b', "The program's clock jumps. A jump that is flagged as a discontinuity is info.",
    'The encoder restarted, or recordings were joined.',
    'Judge joined recordings one by one, or have the encoder flag its restarts.'),
  carriage: rule('warning', 'ST 1402-03, -07 to -09, -15 to -17, -20 to -26',
    "The PMT and the stream disagree, descriptors are missing, a KLV PID is empty, a cell is longer than its PES, or a remuxer's damage shows.",
    'The muxer does not follow ST 1402, so other readers may miss this KLV.',
    'Have the muxer mended, or write the KLV anew with `klvdump inject --replace`.'),
  checksum: rule('error', 'ST 0601 tag 1', "A packet's checksum is wrong.",
    'Bytes changed after the packet was made.',
    'Dump with `--corrupt drop`. If every checksum is wrong, have the encoder mended.'),
  framing: rule('error', 'ST 336; ST 0107', 'Keys and lengths do not add up. A padded length is info.',
    'Data was lost, or the encoder writes a wrong length.',
    "With `continuity`, check the link. Without, give the encoder's maker the byte offset."),
  'item-length': rule('error', 'ST 0601 item table', 'An item has a length that its standard does not allow. One whose value was recovered is a warning.',
    "The encoder uses another size than the standard's.",
    "Give the encoder's maker the tag. The record's `problems` have the bytes."),
  'item-value': rule('error', 'ST 0601 item table; ST 1201', 'An item holds a value that its standard does not allow, or a code that it does not define.',
    'The encoder writes this item wrongly.',
    "Give the encoder's maker the tag. The record's `problems` have the bytes."),
  'item-order': rule('warning', 'ST 0601: tag 2 first, tag 1 last', 'The time stamp is not first, or the checksum not last.',
    'The encoder sorts or appends items.',
    'Have the encoder mended. `klvdump encode` writes a dump in the right order.'),
  'duplicate-item': rule('warning', 'ST 0601: only tags 100 to 102 and 115 repeat', 'An item occurs twice in one set.',
    'Two sources write into one packet; readers differ on which value wins.',
    'Find the second source of the item, and switch it off.'),
  'required-item': rule('error', "Each set's item table", 'A set, nested or not, lacks an item that its standard requires.',
    'The encoder leaves out a mandatory item.',
    'Set the item in the encoder, or add it to a dump and `inject` that.'),
  'minimum-set': rule('warning', 'ST 0902.8', 'An item of the minimum set is not sent for over maxSeconds.',
    'The platform does not supply it, or sends it only when it changes.',
    'Set the items in the encoder, and have it repeat them every 10 s.', { maxSeconds: 30 }),
  'klv-gap': rule('error', 'TR 101 290 1.6', 'A program has no KLV for over maxSeconds, at the start and end of its video too.',
    'The telemetry source or its link stopped.',
    'Check the link from the autopilot to the encoder. For slow telemetry, raise maxSeconds.', { maxSeconds: 5 }),
  'video-gap': rule('error', 'TR 101 290 1.6', 'Declared video is absent for over maxSeconds while its program goes on.',
    'The encoder had no picture meanwhile.',
    'Check the camera and its cable to the encoder.', { maxSeconds: 5 }),
  'klv-sync': rule('error', 'ST 1402; ST 0604',
    "The KLV's PTS is stuck, or a remux moved it; or for minSeconds it is over maxPtsSeconds from the video's, or its time stamps are over maxSeconds from those in the video.",
    "The muxer does not take the KLV's PTS from the video's clock.",
    'Remux with `-max_interleave_delta 1`, or have the muxer mended. `klvdump inject` can place the KLV anew.', { maxSeconds: 1, maxPtsSeconds: 1.5, minSeconds: 2 }),
  'time-backwards': rule('error', 'ST 0603', 'The time stamp steps back by over maxSeconds.',
    'The clock that stamps the KLV was set back, or an earlier stretch comes again.',
    "Lock the encoder's clock to GPS before it starts.", { maxSeconds: 0.2 }),
  'time-frozen': rule('error', 'ST 0603', 'The time stamp stands still for over maxSeconds of PTS.',
    'The encoder repeats its last packet, or has lost its time source.',
    "Check the encoder's time source.", { maxSeconds: 5 }),
  'time-implausible': rule('error', 'ST 0603', 'The time stamp is before minYear or after maxYear.',
    'The clock was never set, or does not count microseconds.',
    "Set the encoder's clock, in microseconds since 1970.", { minYear: 2000, maxYear: 2100 }),
  'time-drift': rule('warning', 'ST 1402-10, -11; ST 0603', 'The time stamp and the PTS part by over maxSeconds.',
    'One clock runs at the wrong rate or was stepped, or the video was retimed.',
    'Take the time stamp and the PTS from one clock, and do not retime the video.', { maxSeconds: 1 }),
  'position-jump': rule('error', PHYSICS, 'The sensor moves faster than maxSpeed (m/s).',
    'No aircraft is that fast, so one of the two fixes is not its own.',
    'Look at the track in `klvdump report`. Give each platform a PID of its own.', { maxSpeed: 1000 }),
  'position-frozen': rule('warning', PHYSICS,
    'The position stands still for over maxSeconds while ground speed exceeds minSpeed or airspeed minAirspeed (m/s).',
    'The GPS lost its fix, and the last one is repeated.',
    'Check the GPS. Do not use positions from that stretch.', { maxSeconds: 10, minSpeed: 5, minAirspeed: 30 }),
  'null-island': rule('error', PHYSICS, 'The sensor or the frame center is at latitude 0, longitude 0.',
    'The encoder writes zeros when it has no position.',
    'Have the encoder leave out a position that it does not have.'),
  altitude: rule('warning', PHYSICS, "The sensor's height is outside minMeters to maxMeters, or changes faster than maxSpeed (m/s); or a point's two heights differ by over maxGeoidMeters.",
    'No aircraft flies so, so the height is wrong.',
    "Compare the height with the autopilot's log.", { minMeters: -500, maxMeters: 30_000, maxSpeed: 350, maxGeoidMeters: 120 }),
  'slant-range': rule('warning', 'ST 0601 tag 21, on WGS84',
    'For minSeconds, the slant range is off the distance from sensor to frame center by over maxPercent and maxMeters.',
    UNEXPLAINED,
    'Mend the mistake that the finding names. If it names none, compare the range finder with the terrain data.', { maxPercent: 10, maxMeters: 50, minSeconds: 1 }),
  'line-of-sight': rule('warning', 'ST 0601 tags 5 to 7, 18 and 19, on WGS84',
    'For minSeconds, the platform and gimbal angles point over maxDegrees away from the frame center.',
    UNEXPLAINED,
    'Mend the mistake that the finding names. If it names none, calibrate the gimbal and the compass.', { maxDegrees: 5, minSeconds: 1 }),
  footprint: rule('warning', 'ST 0601 tags 16, 17, 22, 26 to 33 and 82 to 89',
    'For minSeconds, the corners cross or do not surround the frame center, the field of view is 0, or it is off the target width by a factor over maxRatio.',
    UNEXPLAINED,
    "Have the encoder leave out what it does not know. Until then, do not map these corners.", { maxRatio: 1.8, minSeconds: 1 }),
  'ground-speed': rule('warning', 'ST 0601 tag 56, on WGS84',
    'For minSeconds, the ground speed is off that of the track by over maxPercent and maxSpeed (m/s).',
    UNEXPLAINED,
    'Send it in m/s, or leave it out.', { maxPercent: 25, maxSpeed: 5, minSeconds: 10 }),
  'stuck-item': rule('warning', PHYSICS,
    'An item stays exactly the same for over maxSeconds while the geometry changes it by over maxDegrees or maxMeters; or the position and all angles freeze in the air.',
    'Its source does not deliver, and the encoder sends a fixed value.',
    "Check the item's source. For a camera on a mast, raise minHeight.", { maxSeconds: 5, maxDegrees: 10, maxMeters: 100, maxHoverSeconds: 10, minHeight: 50 }),
  'security-change': rule('warning', 'ST 0102', 'The security marking changes in flight.',
    'The operator changed it, or recordings were joined: the whole file needs the stricter handling.',
    'Handle the whole file under the stricter marking, or `cut` it there.'),
  'required-field': rule('error', OWN, 'A field in requiredFields has no value for over maxSeconds, or never has one.',
    'The platform does not supply it.',
    'Set the field in the encoder.', { maxSeconds: 30 }),
  'min-rate': rule('error', OWN, 'A program averages fewer KLV packets a second than minRate.',
    'The encoder is set to a lower rate, or packets were lost.',
    "Raise the encoder's rate of metadata."),
  'min-duration': rule('error', OWN, 'The KLV spans fewer seconds than minDuration.',
    'The recording started late or was cut short.',
    'Check when the recorder starts and stops.'),
  'field-range': rule('error', OWN, 'A field is outside its entry in ranges.',
    'The flight left its envelope, or the source of this field failed.',
    'Look at the field around that time with `--fields` and `--from`.'),
  geofence: rule('error', OWN, 'The sensor is outside the geofence.',
    'The flight left its area, or its position is wrong.',
    'Look at the track in `klvdump report`.'),
  classification: rule('error', `${OWN}; ST 0102 tag 1`, 'The classification is missing, or is not the expected one.',
    "The encoder's marking is not set as expected. An unmarked stream is not thereby unclassified.",
    'Set the marking in the encoder before the flight.'),
} satisfies Record<string, Rule>;

export type RuleName = keyof typeof RULES;
export type Limits = { [Name in RuleName]: (typeof RULES)[Name]['limits'] };

export const RULE_NAMES = Object.keys(RULES) as RuleName[];

/** Every rule but `unreadable`, which no setting may turn into a pass. */
export const ADJUSTABLE_RULES = RULE_NAMES.filter((name) => name !== 'unreadable');
