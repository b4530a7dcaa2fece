// Closed classes of words, as `tokensOf` writes them: in lower case and without accents.

import { listOf } from '../../domain/words.js';

export const setOf = (words: string): Set<string> => new Set(listOf(words));

export interface Language {
  /** Words that hold a sentence together and say nothing by themselves. */
  grammar: Set<string>;
  /** Words that start a new clause. */
  conjunctions: Set<string>;
  /** Negations that are ordinary words in some other language. */
  negations: Set<string>;
}

const language = (grammar: string, conjunctions: string, negations = ''): Language => ({
  grammar: setOf(`${grammar} ${conjunctions}`),
  conjunctions: setOf(conjunctions),
  negations: setOf(negations),
});

export const ENGLISH = language(
  `a an the this that these those such some any each both either another other others own same
  i me my mine myself we us our ours ourselves you your yours yourself yourselves he him his himself she her hers herself
  it its itself they them their theirs themselves someone somebody something anyone anybody anything ones what whatever
  am is are was were be been being have has had having do does did done doing
  will would shall should can could may might must ought gonna
  about across along among amongst around as at by during for from in into like of on onto out per than through throughout
  since until till to toward towards up upon via with within regarding concerning according including or there here then now
  also too just only besides many very really quite rather even still yet already again actually simply currently indeed ever much
  yes yeah ok okay oh uh um er erm mm hmm well sort sorts kind kinds bit etc`,
  `and but because although though whereas while whilst so if when whenever where why how who whom whose which whether
  unless however therefore maybe perhaps`,
  'no non',
);

const OTHERS = [
  language(
    `der die das den dem des ein eine einen einem einer eines ich wir du ihr sie er es man sich uns mein unser unsere ihre
    seine ihren seinen dies diese dieser dieses diesem diesen ist sind war waren sei sein bin hat haben habe hatte hatten wird
    werden werde wurde wurden worden soll sollen kann konnen in im an am auf aus bei mit von vom zu zum zur fur um oder auch
    noch schon dass als sagt sagte laut sprecher sprecherin`,
    'und aber sondern weil denn wenn obwohl wahrend doch',
  ),
  language(
    `le la les l un une des du de d je j nous tu vous il ils elle elles on se s ce c cet cette ces mon notre nos son sa ses leur
    leurs est sont etait etaient ete etre sera seront a ont ai avons avait va vont allons en au aux dans sur par pour avec ou que
    qu y aussi dit selon`,
    'et mais parce car si quand qui donc',
    'ne n non ni sans',
  ),
  language(
    `el la los las lo un una unos unas yo nosotros ella ellos ellas se nos le les su sus nuestro nuestra este esta estos estas
    ese esa es son era fue fueron ser sera sido estan ha han hemos he hay va van vamos a al de del en con por para o que tambien
    dice dijo segun`,
    'y pero sino porque si cuando aunque',
    'no ni sin',
  ),
  language(
    `il lo la l i gli le un uno una io noi lui lei loro si ci suo sua nostro nostra questo questa quest sono era stato stata
    essere sara e ha hanno ho abbiamo a al alla ai di del della dell dei delle da dal in nel nella su con per o che anche dice detto`,
    'ma perche se quando pero',
    'non no mai ne',
  ),
  language(
    `o a os as um uma eu nos ele ela eles elas se seu sua nosso nossa este esta esse essa e sao era foi foram ser sera tem vai
    vao vamos ao de do da dos das em no na nas com por pelo pela para ou que tambem diz disse`,
    'mas porque quando embora',
    'nem sem',
  ),
  language(
    `de het een ik wij we jij je hij zij ze zich ons onze hun haar dit dat deze die is zijn was waren heeft hebben heb had wordt
    worden werd zal zullen gaan gaat in op aan bij met van voor te om of ook er zegt zei volgens`,
    'en maar omdat want als hoewel',
  ),
  language(
    `en ett et den det denne detta dette jag jeg vi du han hon hun de sig seg ar er var har ska skal vil kommer blev ble i pa av
    af til till med for att at som eller`,
    'och og men eftersom fordi',
    'ej',
  ),
  language(
    'ja my on ona oni to ten ta tego tym jest sa byl byla bedzie sie w z na do o od dla ze lub',
    'i ale bo',
    'ani',
  ),
  language('ja my on ona oni to ten je jsou byl byla bude se v s z na do o od pro ze nebo', 'a ale protoze', 'ne ani'),
  language(
    'я мы ми он она они вин вона вони это этот этом це в у на с з к о по из для что що или был была были будет будем будут',
    'и но а але',
  ),
  language('eu noi el ea ei un o este sunt fost va vor vom au am de la in pe cu din pentru ca sau', 'si dar', 'nu'),
  language('mina me han he se tama on ovat oli olla etta tai', 'ja mutta koska', 'ei en'),
  language('a az egy en mi ez van volt lesz fog hogy vagy is', 'es de mert', 'nem sem ne'),
  language('ο η το οι τα τον την τησ του των ενα μια ειναι θα να σε στο στη με για απο οτι', 'και αλλα'),
];

/** Negations that mean the same wherever they are met. */
const NEGATIONS = setOf(
  `not never none nobody nothing nowhere neither nor hardly barely scarcely rarely seldom
  nicht nichts kein keine keinen keinem keiner keines keins keineswegs keinesfalls nie niemals niemand weder ohne
  pas jamais aucun aucune rien nullement nunca jamas ningun ninguno ninguna nada nadie tampoco
  nessun nessuno nessuna niente nulla neanche nemmeno senza nao nenhum nenhuma ninguem
  niet geen nooit niets zonder inte ikke ingen inget inga intet aldrig aldri utan uden uten
  nigdy zaden zadna zadne bez neni nejsou nikdy не нет ни никогда без немає николи
  niciodata nimic fara emme eivat ette nincs soha nelkul δεν μην οχι ποτε χωρισ`,
);

/** The language whose grammar the words fit best; English, if none stands out. */
export function languageOf(words: readonly string[]): Language {
  const hits = ({ grammar, negations }: Language): number =>
    words.filter((word) => grammar.has(word) || negations.has(word)).length;
  return OTHERS.reduce((best, other) => (hits(other) > hits(best) ? other : best), ENGLISH);
}

export function isNegation(word: string, { negations }: Language): boolean {
  return NEGATIONS.has(word) || negations.has(word);
}
