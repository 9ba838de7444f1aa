/** Descriptors of EN 300 468 for the streams of a service. */
import { flag, id, mapped, reserved, uint } from '../layout/numbers.js';
import { code, dvbText } from '../layout/strings.js';
import { announce, counted, data, list, nested, optional, rest, sized } from '../layout/structures.js';
import { descriptor, extended } from './definition.js';

const AC3_FIELDS = ['component_type', 'bsid', 'mainid', 'asvc'];

/** A magazine of 3 bits, in which 0 stands for 8, and two digits. A page with a hex digit is shown in hex. */
const teletextPage = mapped(
  'page_number',
  11,
  (page) => (page < 0x100 ? page + 0x800 : page).toString(16).toUpperCase(),
  (page) => (/^[1-8][\da-f]{2}$/i.test(String(page)) ? Number.parseInt(String(page), 16) & 0x7ff : Number.NaN),
);

const preselection = [
  uint('preselection_id', 5),
  uint('audio_rendering_indication', 3),
  flag('audio_description', false),
  flag('spoken_subtitles', false),
  flag('dialogue_enhancement', false),
  flag('interactivity_enabled', false),
  ...['ISO_639_language_code', 'message_id', 'multi_stream_info', 'future_extension'].map(announce),
  optional(code('ISO_639_language_code')),
  optional(id('message_id', 8)),
  optional(nested('multi_stream_info', [counted('components', 'component', 3, [id('tag', 8)], [reserved(5, 0)])])),
  optional(data('future_extension', sized(5)), reserved(3, 0)),
];

export const componentDescriptors = [
  descriptor(
    0x50,
    'component',
    id('stream_content_ext', 4, 15),
    id('stream_content', 4),
    id('component_type', 8),
    id('component_tag', 8, 0),
    code('language_code'),
    dvbText('text', rest),
  ),
  descriptor(0x52, 'stream_identifier', id('component_tag', 8)),
  descriptor(
    0x56,
    'teletext',
    list('pages', 'teletext', [code('language_code'), id('teletext_type', 5), teletextPage]),
  ),
  descriptor(
    0x59,
    'subtitling',
    list('subtitles', 'subtitling', [
      code('language_code'),
      id('subtitling_type', 8),
      id('composition_page_id', 16),
      id('ancillary_page_id', 16),
    ]),
  ),
  descriptor(
    0x64,
    'data_broadcast',
    id('data_broadcast_id', 16),
    id('component_tag', 8),
    data('selector_bytes', sized(8)),
    code('language_code'),
    dvbText('text', sized(8), 'element'),
  ),
  descriptor(0x65, 'scrambling', id('scrambling_mode', 8)),
  descriptor(0x66, 'data_broadcast_id', id('data_broadcast_id', 16), data('selector_bytes')),
  descriptor(
    0x6a,
    'DVB_AC3',
    ...AC3_FIELDS.map(announce),
    reserved(4, 0),
    ...AC3_FIELDS.map((name) => optional(id(name, 8))),
    data('additional_info'),
  ),
  extended(0x19, 'audio_preselection', counted('preselections', 'preselection', 5, preselection, [reserved(3, 0)])),
];
