// The library's face for sections and descriptors, exported as `psi`.
export { buildDescriptor, findDescriptor, parseDescriptors } from './descriptors/index.js';
export { SectionCollector } from './tables/collector.js';
export { TableCompiler } from './tables/compiler.js';
export { encodeSection as buildSection, parseSection } from './tables/index.js';
