/** Edges nearer than this to each other, or to an end, are one edge. */
const SAME_EDGE_SEC = 30;

/** Where the topic changes, from each topic's spans. */
export function edgesOf(topics: { spans: number[][] }[], durationSec: number) {
  const edges = [0];
  for (const sec of topics.flatMap(({ spans }) => spans.flat()).sort((a, b) => a - b))
    if (sec - edges.at(-1)! > SAME_EDGE_SEC && durationSec - sec > SAME_EDGE_SEC) edges.push(sec);
  return edges.slice(1);
}

/** Pk (Beeferman and others, 1999): how often two moments half a true topic apart are wrongly joined or parted. */
export function pk(truth: number[], found: number[], durationSec: number) {
  const apartSec = durationSec / (truth.length + 1) / 2;
  const parted = (edges: number[], sec: number) => edges.some((edge) => edge > sec && edge <= sec + apartSec);
  const moments = Array.from({ length: Math.floor(durationSec - apartSec) }, (_, sec) => sec);
  return moments.filter((sec) => parted(truth, sec) !== parted(found, sec)).length / moments.length;
}
