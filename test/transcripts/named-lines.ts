import { perceive } from '../support/stand-in-agent.js';

/** The stand-in model, for an index whose lines name their speakers. */
export const perceiveNamedLines = (request) =>
  perceive({ ...request, text: request.text.replace(/^(\[\d+s - \d+s\] \w+) \(.*?\): /gm, '$1: ') });
