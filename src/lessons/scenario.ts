// Each simulated thread loads this module with the lesson's name as its query.
import { lessons } from './lessons.js';

export default lessons[new URL(import.meta.url).search.slice(1)]?.scenario;
