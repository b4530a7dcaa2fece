import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compareWording } from '../../src/agent/wording/compare.js';

const statusOf = async (said: string, stated: string) =>
  (await compareWording(stated, { cited: said }))?.status ?? 'supported';

describe('a statement is supported', () => {
  it.each([
    ['in the passive', 'The board rejected the merger on Tuesday.', 'The merger was rejected by the board.'],
    ['as reported speech', 'We sold the mill last spring.', 'The chair says that they sold the mill.'],
    ['with a name for "we"', 'We will support a review.', 'The council will support a review.'],
    ['by a question and its reply', 'Will you raise prices? I think we will not.', 'They will not raise prices.'],
    ['as a question', 'Will you raise prices?', 'A member asks whether they will raise prices.'],
    ['with "if not"', 'Most, if not all, of the members agreed.', 'Most of the members agreed.'],
    ['with a month that looks like a small word', 'The hearing is on the third of May.', 'The hearing is in May.'],
    [
      'with a negation that leaves out its word',
      'The drug is safe for adults but not for children.',
      'The drug is not safe for children.',
    ],
    ['with a title', 'Doctor Smith runs the clinic.', 'Dr. Smith runs the clinic.'],
    ['with a time and a fraction', 'At half past two, two thirds left.', '2/3 left at 2:30.'],
    ['with a spoken price', 'It costs seventeen fifty.', 'It costs 17.50.'],
    ['with a percentage, in Chinese', '销售额上升了百分之十。', '销售额上升了10%。'],
    ['with millions, in German', 'Das Dach kostet 2 Millionen Euro.', 'Das Dach kostet 2.000.000 Euro.'],
    ['with a synonym', 'We bought two tractors.', 'They purchased 2 tractors.'],
    ['with a phrase for a verb', 'The board turned the offer down.', 'The board rejected the offer.'],
    ['with digits for words', 'It cost forty thousand dollars.', 'It cost $40,000.'],
    ['with a short form', 'It cost two and a half million pounds.', 'It cost £2.5m.'],
    ['with its negation', "We won't raise prices this year.", 'Prices will not be raised this year.'],
    ['with a negation in a word', 'A refund is not possible.', 'A refund is impossible.'],
    ['beside a negation', 'We will not cut wages, but we will raise prices.', 'They will raise prices.'],
    ['after a reply', 'No, we raised prices in May.', 'They raised prices in May.'],
    ['after "not only"', 'We not only raised prices but also cut wages.', 'They raised prices.'],
    ['with a misheard name', 'Gutenburg printed the Bible.', 'Gutenberg printed the Bible.'],
    ['with a homophone', 'The counsel met in May.', 'The council met in May.'],
    [
      'with another spelling',
      'The health care centre changed its colours.',
      'The healthcare center changed its colors.',
    ],
    ['in German', 'Wir werden die Preise nicht erhöhen.', 'Sie werden die Preise nicht erhöhen.'],
    [
      'in French',
      "Nous n'avons pas vendu l'usine pour 40 000 euros.",
      "Ils n'ont pas vendu l'usine pour 40.000 euros.",
    ],
    ['in Portuguese, whose "no" is no negation', 'Vamos aumentar os preços no verão.', 'Eles vão aumentar os preços.'],
    ['in Chinese', '我们今年不会涨价，不过预算是四十万。', '他们今年不会涨价。预算是40万。'],
    ['in Japanese', '今年は値上げをしません。', '彼らは今年値上げをしない。'],
  ])('%s', async (_, said, stated) => expect(await statusOf(said, stated)).toBe('supported'));
});

describe('a statement is contradicted', () => {
  it.each([
    ['by an opposite', 'The board rejected the merger.', 'The board approved the merger.'],
    ['by an opposite that sounds alike', 'They hired the manager.', 'They fired the manager.'],
    ['by a prefix', 'The deal was legal.', 'The deal was illegal.'],
    ['by a small word', 'They voted for the motion.', 'They voted against the motion.'],
    ['by an order in time', 'Work starts after the vote.', 'Work starts before the vote.'],
    ['by another number', 'The roof costs 40 thousand.', 'The roof costs 90 thousand.'],
    ['by a lost negation', 'We will not raise prices this year.', 'They will raise prices.'],
    ['by an added negation', 'We will raise prices.', 'They will not raise prices.'],
    ['by a moved negation', 'We will not cut wages, but we will raise prices.', 'They will not raise prices.'],
    ['by "never"', 'He never signed the lease.', 'He signed the lease.'],
    ['by a refusal', 'She refused to sign the lease.', 'She signed the lease.'],
    ['in German', 'Wir erhöhen die Preise nicht.', 'Sie erhöhen die Preise.'],
    ['in German, by "kein"', 'Es gibt keine Entlassungen.', 'Es gibt Entlassungen.'],
    ['in French', "Nous n'allons pas augmenter les prix.", 'Ils vont augmenter les prix.'],
    ['in Spanish', 'No vamos a subir los precios.', 'Van a subir los precios.'],
    ['in Italian', 'Il consiglio ha approvato la fusione.', 'Il consiglio non ha approvato la fusione.'],
    ['in Portuguese', 'Não vamos aumentar os preços.', 'Eles vão aumentar os preços.'],
    ['in Dutch', 'We gaan de prijzen niet verhogen.', 'Ze gaan de prijzen verhogen.'],
    ['in Swedish', 'Vi ska inte höja priserna.', 'De ska höja priserna.'],
    ['in Polish', 'Zarząd nie zatwierdził budżetu.', 'Zarząd zatwierdził budżet.'],
    ['in Czech', 'Rada neschválila rozpočet.', 'Rada schválila rozpočet.'],
    ['in Russian', 'Мы не будем повышать цены.', 'Они будут повышать цены.'],
    ['in Chinese', '我们今年不会涨价。', '他们今年会涨价。'],
    ['in Ukrainian', 'Ми не будемо підвищувати ціни.', 'Ми будемо підвищувати ціни.'],
    ['in Romanian', 'Noi nu vom crește prețurile în acest an.', 'Noi vom crește prețurile în acest an.'],
    ['in Finnish', 'Tämä hinta ei ole korkea.', 'Tämä hinta on korkea.'],
    ['in Hungarian', 'Az igazgató nem emeli az árakat.', 'Az igazgató emeli az árakat.'],
    ['in Greek', 'Η εταιρεία δεν θα αυξήσει τις τιμές.', 'Η εταιρεία θα αυξήσει τις τιμές.'],
    ['in Danish', 'Vi vil ikke hæve priserne.', 'Vi vil hæve priserne.'],
    ['in Norwegian', 'Vi skal øke prisene.', 'Vi skal ikke øke prisene.'],
    ['in Chinese, by an added negation', '董事会批准了合并。', '董事会没有批准合并。'],
    ['in Japanese', '今年は値上げをしません。', '今年は値上げをします。'],
  ])('%s', async (_, said, stated) => expect(await statusOf(said, stated)).toBe('contradicted'));
});

describe('a statement is not supported', () => {
  it.each([
    ['with another action', 'The board postponed the merger.', 'The board cancelled the merger.'],
    ['with an action that was only talked of', 'The board discussed the merger.', 'The board approved the merger.'],
    ['with another thing', 'The case is made of plastic.', 'The case is made of rubber.'],
    ['with another day', 'The vote is on Monday.', 'The vote is on Sunday.'],
    ['with another place', 'We export to Austria.', 'They export to Australia.'],
    ['with another speaker', 'John said that the roof leaks.', 'Mary said that the roof leaks.'],
    [
      'with an added thing',
      'The board approved the budget for the roof.',
      'The board approved the budget for the roof and the van.',
    ],
    ['with an added quality', 'The board approved the roof budget.', 'The board approved the illegal roof budget.'],
    ['with an added number', 'The board approved the roof budget.', 'The board approved the roof budget of 90,000.'],
    ['with a word from the other clause', 'They approved the roof and rejected the van.', 'They approved the van.'],
    ['with a number from the other clause', 'The roof costs 40, and the van costs 90.', 'The roof costs 90.'],
    ['with its numbers exchanged', 'The vote was six to one.', 'The vote was one to six.'],
    ['with a thing whose name is also a light verb', 'We painted it.', 'They painted the cover.'],
    ['with a negation before a comma', 'We will not, in any case, raise prices.', 'They will raise prices.'],
    ['with a negation further off', "I don't think we will be able to raise prices.", 'They will raise prices.'],
    [
      'with another word, in German',
      'Der Vorstand hat die Fusion abgelehnt.',
      'Der Vorstand hat die Fusion genehmigt.',
    ],
    ['with another word, in Chinese', '董事会否决了合并。', '董事会批准了合并。'],
    ['with another number, in Chinese', '预算是四十万。', '预算是九十万。'],
    ['with what was only asked', 'Will you raise prices?', 'They will raise prices.'],
    ['with what was asked and denied', 'Will you raise prices? No.', 'They will raise prices.'],
    [
      'with an added action',
      'The roof plan was to the harm of the town.',
      'The town has benefited from the roof plan.',
    ],
    [
      'with another adjective, reordered',
      'I mean the cost of higher education.',
      "They mean further education's cost.",
    ],
    ['with a negation and an opposite', 'We can change all of it.', 'They cannot change any part of it.'],
    ['with another object, in the passive', 'We consulted the provinces.', 'The unions were consulted.'],
    ['with a month that looks like a small word', 'The hearing is on the third of April.', 'The hearing is in May.'],
    ['with a country that looks like one', 'The parts are made in China.', 'The parts are made in the US.'],
    [
      'with a department that looks like one',
      'The finance department lost the files.',
      'The IT department lost the files.',
    ],
    ['with the other bound', 'The fee is at least ten dollars.', 'The fee is under ten dollars.'],
    ['with another share', 'Few members supported the plan.', 'Most members supported the plan.'],
    ['with the other end of a period', 'The cafe is open until Friday.', 'The cafe is open since Friday.'],
    ['with the other direction', 'The shipment came from Austria.', 'The shipment came to Austria.'],
    ['with another person', 'Then he was fired.', 'Then she was fired.'],
    ['with a lost sign', 'The balance is -20 dollars.', 'The balance is 20 dollars.'],
    ['with a lost minus', 'It fell to minus five degrees.', 'It fell to 5 degrees.'],
    ['with the other number of the clause', 'The bus leaves at 7 from gate 12.', 'The bus leaves at 12.'],
    ['with a number of something else', 'The flat has 2 bedrooms on 5 floors.', 'The flat has 5 bedrooms.'],
    ['with a date turned round, in Japanese', '工事は六月九日に始まります。', '工事は9月6日に始まります。'],
    ['with part of a fraction', 'Two thirds of members agreed.', 'Two members agreed.'],
    ['with part of a time', 'The talk is at half past two.', 'The talk is at two.'],
    ['with a like number, in German', 'Es kamen sechzehn Gäste.', 'Es kamen sechzig Gäste.'],
    ['with part of a number, in German', 'Das Dach kostet zwei Millionen Euro.', 'Das Dach kostet zwei Euro.'],
    ['with part of a number, in French', 'Il y a quatre-vingt-dix places.', 'Il y a dix places.'],
    ['with a like month, in Spanish', 'La reunión es en junio.', 'La reunión es en julio.'],
    ['with what was called false', 'The claim that the water is toxic is false.', 'The water is toxic.'],
    ['with what was called a myth', 'It is a myth that vaccines cause autism.', 'Vaccines cause autism.'],
    ['with what something is free of', 'The product is gluten-free.', 'The product has gluten.'],
    ['with what was stopped', 'She stopped smoking.', 'She smokes.'],
    ['with nothing in common', 'Thank you all for coming.', 'They think so.'],
  ])('%s', async (_, said, stated) => expect(await statusOf(said, stated)).not.toBe('supported'));
});

it('takes a word for misheard more readily when the model quotes it too', async () => {
  const cited = 'It has a genetic battery.';
  expect(await compareWording('It has a kinetic battery.', { cited, quote: 'a kinetic battery' })).toBeUndefined();
  expect(await compareWording('It has a kinetic battery.', { cited, quote: 'a genetic battery' })).toBeDefined();
  expect(await compareWording('It is on Sunday.', { cited: 'It is on Monday.', quote: 'is on Sunday' })).toBeDefined();
});

it('never contradicts a text by itself, whatever it holds', async () => {
  const word = fc.constantFrom(
    ...'not no never , . and but constructor 40 1 before after to the roof say 不 nicht'.split(' '),
  );
  const text = fc.oneof(
    fc.array(word).map((words) => words.join(' ')),
    fc.string({ unit: 'grapheme' }),
  );
  await fc.assert(
    fc.asyncProperty(text, async (said) => (await statusOf(said, said)) !== 'contradicted'),
    { seed: 5, numRuns: 300 },
  );
});
