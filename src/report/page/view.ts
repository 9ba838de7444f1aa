import { startPage } from './page.js';
import { addPicture } from './picture.js';

startPage(addPicture);
