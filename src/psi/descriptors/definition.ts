import type { Layout } from '../layout/layout.js';

export interface DescriptorDefinition {
  /** Without `_descriptor`, which XML adds. */
  name: string;
  tag: number;
  /** The first byte of the payload, under an extension tag. */
  extension?: number;
  /** For a private tag, the private data specifiers under which it has this meaning. */
  specifiers?: number[];
  /** It can be built by name, but is printed as a generic descriptor. */
  buildOnly?: boolean;
  layout: Layout;
}

export const descriptor = (tag: number, name: string, ...layout: Layout): DescriptorDefinition => ({
  name,
  tag,
  layout,
});

export const DVB_EXTENSION = 0x7f;

export const extended = (extension: number, name: string, ...layout: Layout): DescriptorDefinition => ({
  ...descriptor(DVB_EXTENSION, name, ...layout),
  extension,
});
