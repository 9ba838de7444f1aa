/** Descriptors of ISO/IEC 13818-1. */
import { among, flag, id, reserved, uint } from '../layout/numbers.js';
import { code } from '../layout/strings.js';
import { announce, data, list, optional, sized, when } from '../layout/structures.js';
import { descriptor } from './definition.js';

const metadataFormat = [
  id('metadata_application_format', 16),
  when((v) => among(v.metadataApplicationFormat, 0xffff), id('metadata_application_format_identifier', 32)),
  id('metadata_format', 8),
  when((v) => among(v.metadataFormat, 0xff), id('metadata_format_identifier', 32)),
  id('metadata_service_id', 8),
];

export const mpegDescriptors = [
  descriptor(0x05, 'registration', id('format_identifier', 32), data('additional_identification_info')),
  descriptor(0x09, 'CA', id('CA_system_id', 16), reserved(3), id('CA_PID', 13), data('private_data')),
  descriptor(0x0a, 'ISO_639_language', list('languages', 'language', [code('code'), id('audio_type', 8)])),
  descriptor(
    0x25,
    'metadata_pointer',
    ...metadataFormat,
    announce('metadata_locator'),
    uint('MPEG_carriage_flags', 2),
    reserved(5),
    optional(data('metadata_locator', sized(8))),
    when((v) => among(v.mpegCarriageFlags, 0, 1, 2), id('program_number', 16)),
    when((v) => among(v.mpegCarriageFlags, 1), id('transport_stream_location', 16), id('transport_stream_id', 16)),
    data('private_data'),
  ),
  descriptor(
    0x26,
    'metadata',
    ...metadataFormat,
    uint('decoder_config_flags', 3),
    announce('service_identification'),
    reserved(4),
    optional(data('service_identification', sized(8))),
    when((v) => among(v.decoderConfigFlags, 1), data('decoder_config', sized(8))),
    when((v) => among(v.decoderConfigFlags, 3), data('dec_config_identification', sized(8))),
    when((v) => among(v.decoderConfigFlags, 4), id('decoder_config_metadata_service_id', 8)),
    when((v) => among(v.decoderConfigFlags, 5, 6), data('reserved_data', sized(8))),
    data('private_data'),
  ),
  descriptor(
    0x27,
    'metadata_STD',
    ...['input_leak_rate', 'buffer_size', 'output_leak_rate'].flatMap((name) => [
      reserved(2),
      uint(`metadata_${name}`, 22),
    ]),
  ),
  descriptor(
    0x28,
    'AVC_video',
    id('profile_idc', 8),
    ...[0, 1, 2, 3, 4, 5].map((index) => flag(`constraint_set${index}`, false)),
    id('AVC_compatible_flags', 2),
    id('level_idc', 8),
    flag('AVC_still_present'),
    flag('AVC_24_hour_picture'),
    flag('frame_packing_SEI_not_present', false),
    reserved(5),
  ),
  descriptor(
    0x38,
    'HEVC_video',
    id('profile_space', 2),
    flag('tier_flag'),
    id('profile_idc', 5),
    id('profile_compatibility_indication', 32),
    flag('progressive_source_flag'),
    flag('interlaced_source_flag'),
    flag('non_packed_constraint_flag'),
    flag('frame_only_constraint_flag'),
    id('reserved_zero_44bits', 44, 0),
    id('level_idc', 8),
    announce('temporal_id_min'),
    flag('HEVC_still_present_flag'),
    flag('HEVC_24hr_picture_present_flag'),
    flag('sub_pic_hrd_params_not_present', true),
    reserved(2),
    uint('HDR_WCG_idc', 2, 3),
    optional(uint('temporal_id_min', 3)),
    when((v) => v.temporalIdMin !== undefined, reserved(5), uint('temporal_id_max', 3), reserved(5)),
  ),
];
