// The process that `searchApart` starts. It ends with its parent, however that ends.
import { type Answer, type Search, search } from './search.js';

const answer = (message: Answer): unknown => process.send?.(message);

process.once('disconnect', () => process.exit());
process.once('message', (request: Search) => {
  search(request).then(
    (result) => answer({ result }),
    ({ message }: Error) => answer({ message }),
  );
});
