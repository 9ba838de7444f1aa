import type { PageAssets } from '../report/html.js';

/** The build puts the bundled src/report/page/ here as JSON, and makes this file a bundle of its own that loads on demand. */
declare const BUILT_PAGE: string;

export const pageAssets: PageAssets = JSON.parse(BUILT_PAGE);
