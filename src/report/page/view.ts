import { pageData } from './dom.js';
import { LivePage } from './live.js';
import { startPage } from './page.js';
import { addPicture } from './picture.js';

const data = pageData();
if (data.live) new LivePage(data);
else startPage(data, addPicture);
