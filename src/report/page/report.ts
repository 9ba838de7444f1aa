import { pageData } from './dom.js';
import { startPage } from './page.js';

startPage(pageData());
