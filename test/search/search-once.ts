// A process of its own: prints the start of each hit for a query in a SONIC_HOME.
import { SearchIndex } from '../../src/search/search-index.js';
import { Store } from '../../src/store/store.js';
import { countingEmbedder } from './library.js';

const [home, query] = process.argv.slice(2);
const search = new SearchIndex(new Store(home), countingEmbedder());
console.log(JSON.stringify((await search.across(query, { limit: 5 }, {})).map((hit) => hit.start)));
search.close();
