import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { correctorFor } from '../../activities/transcribe-segment.js';
import { hasMeetings, MEETINGS } from '../support/meetings.js';
import { report } from './measure.js';

/** Products, drugs, people and places that the shared meetings do not mention. Written by a model. */
const UNRELATED_TERMS = `Kubernetes, Postgres, Grafana, Terraform, Redis, Jira, Ansible, Prometheus, Datadog,
  Snowflake, Databricks, Salesforce, Zendesk, Figma, Okta, Kafka, Nginx, TypeScript, PyTorch, Tableau, Confluence,
  Cloudflare, Elasticsearch, MongoDB, Shopify, Atlassian, Jenkins, Docker, Slack, Notion, Asana, Trello, Splunk,
  metformin, atorvastatin, lisinopril, Ozempic, warfarin, sertraline, amoxicillin, tachycardia, Keytruda, Humira,
  estoppel, certiorari, subpoena, EBITDA, Siobhan, Nguyen, Priya, Rajesh, Oluwaseun, Kowalski, Yamamoto, Fatima,
  Dmitri, Joaquin, Anneliese, Tariq, Mbeki, Okonkwo, Beatriz, Hendrik, Magdalena, Xavier, Ingrid, Kwame, Leila,
  Sanjay Gupta, Maria Fernandez, Tom Whitaker, Aoife Brennan, Ljubljana, Kyoto, Tucson, Worcester, Gdansk, Oaxaca`
  .split(',')
  .map((term) => term.trim());

/** What a vocabulary changes in transcripts that hold none of its terms. Every change is a false one. */
export async function vocabulary() {
  if (!hasMeetings) return report('Vocabulary', `skipped: ${MEETINGS} has no questions.jsonl`);
  const correct = await correctorFor(UNRELATED_TERMS);
  const lines = readdirSync(MEETINGS)
    .filter((name) => name.endsWith('.vtt'))
    .flatMap((name) => [...readFileSync(join(MEETINGS, name), 'utf8').matchAll(/^<v [^>]*>(.*)$/gm)])
    .map(([, line = '']) => line.trim());
  const changed = lines.flatMap((said) => {
    const written = correct(said, true);
    return written === said ? [] : { said, written };
  });
  const among = `${UNRELATED_TERMS.length} unrelated terms over ${lines.join(' ').split(' ').length} words`;
  report('False corrections', `${changed.length} lines, from ${among}`, 'none', changed.length === 0);
}
