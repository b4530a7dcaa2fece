import { ModifierFlags } from 'typescript/ast';
import {
  API,
  type Checker,
  ModuleKind,
  ScriptTarget,
  type Signature,
  SymbolFlags,
  type Symbol as TsSymbol,
  type Type,
  TypeFlags,
} from 'typescript/sync';
import { DECLARATIONS, ROOT } from '../checkout.js';
import { type Direction, objectOf, type Schema, type Surface, unionOf } from '../schema.js';

const OPTIONS = {
  strict: true,
  skipLibCheck: true,
  target: ScriptTarget.ES2023,
  lib: ['lib.es2023.d.ts'],
  module: ModuleKind.NodeNext,
  types: ['node'],
  typeRoots: [`${ROOT}/node_modules/@types`],
};

/**
 * The exports of a declaration file, as the compiler resolves them. They are compared as schemas because assignability
 * misses too much: a method's narrowed parameter, and an optional key that is gone.
 */
export function typesSurface(file = DECLARATIONS, options = {}): Surface {
  const api = new API({ cwd: ROOT });
  try {
    const snapshot = api.createSnapshot({
      createPrograms: [{ rootFiles: [file], compilerOptions: { ...OPTIONS, ...options } }],
    });
    const { checker } = snapshot.getProjects()[0]!;
    return new Exports(checker, checker.getSymbolOfSourceFile(file)!).surface();
  } finally {
    api.close();
  }
}

const isForeign = (symbol: TsSymbol) => symbol.declarations.some(({ path }) => path.includes('/node_modules/'));

function isPublic({ declaration }: { declaration?: { resolve(): any } }): boolean {
  return !(declaration?.resolve().modifierFlags & (ModifierFlags.Private | ModifierFlags.Protected));
}

class Exports {
  private readonly symbols: [name: string, symbol: TsSymbol][];
  /** Every schema that a program passes or receives, as JSON. It shows which way an exported type is used. */
  private readonly used = { input: new Set<string>(), output: new Set<string>() };
  private readonly open = new Set<number>();

  constructor(
    private readonly checker: Checker,
    private readonly module: TsSymbol,
  ) {
    this.symbols = checker
      .getExportsOfModule(module)
      .map((symbol) => [symbol.name, symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol]);
  }

  surface(): Surface {
    const { checker, symbols } = this;
    const surface: Surface = {};
    for (const value of checker.getTypeOfSymbol(this.module).getProperties())
      surface[`typeof ${value.name}`] = { output: this.describe(checker.getTypeOfSymbol(value), 'output') };
    for (const [name, symbol] of symbols.filter(([, { flags }]) => flags & SymbolFlags.Class))
      surface[name] = { output: this.members(checker.getDeclaredTypeOfSymbol(symbol), 'output') };
    const used = structuredClone(this.used);
    for (const [name, symbol] of symbols.filter(([, { flags }]) => flags & SymbolFlags.Type)) {
      if (surface[name]) continue;
      const schema = this.describe(checker.getDeclaredTypeOfSymbol(symbol), 'output');
      const [passed, received] = [used.input, used.output].map((all) => all.has(JSON.stringify(schema)));
      surface[name] = {
        input: passed || !received ? schema : undefined,
        output: passed && !received ? undefined : schema,
      };
    }
    return surface;
  }

  private describe(type: Type, direction: Direction, optional = false): Schema {
    if (type.isErrorType()) throw new Error('The declarations name a type that does not exist.');
    const parts = (type.isUnionType() ? type.getTypes() : [type]).filter(
      ({ flags }) => !(optional && flags & TypeFlags.Undefined),
    );
    const isBoolean = parts.filter((part) => part.isBooleanLiteralType()).length === 2;
    const isNamed = (part: Type) => part.isLiteralType() && !(isBoolean && part.isBooleanLiteralType());
    const values = parts.filter(isNamed).map((part: any) => part.value);
    const schema = unionOf([
      ...(values.length > 0 ? [{ enum: values }] : []),
      ...(isBoolean ? [{ type: 'boolean' }] : []),
      ...parts.filter((part) => !part.isLiteralType()).map((part) => this.describeOne(part, direction)),
    ]);
    for (const one of [schema, ...(schema.anyOf ?? [])]) this.used[direction].add(JSON.stringify(one));
    return schema;
  }

  private describeOne(type: Type, direction: Direction): Schema {
    if (type.flags & (TypeFlags.Any | TypeFlags.Unknown | TypeFlags.Void)) return {};
    if (!type.isObjectType() && !type.isIntersectionType()) return { type: this.checker.typeToString(type) };
    const symbol = type.getSymbol();
    const [exportedAs] = this.symbols.find(([, { id, flags }]) => id === symbol?.id && flags & SymbolFlags.Class) ?? [];
    if (exportedAs && type.isTypeReference()) return { type: exportedAs };
    if (symbol && symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface) && isForeign(symbol)) {
      const [held] = type.isTypeReference() && !type.isClassOrInterface() ? this.checker.getTypeArguments(type) : [];
      return { type: symbol.name === 'Array' ? 'array' : symbol.name, items: held && this.describe(held, direction) };
    }
    if (this.open.has(type.id)) return { type: 'recursive' };
    this.open.add(type.id);
    const calls = type.getCallSignatures().map((signature) => this.call(signature, direction));
    const schema = calls.length > 0 ? unionOf(calls) : this.members(type, direction);
    this.open.delete(type.id);
    return schema;
  }

  private members(type: Type, direction: Direction): Schema {
    const isClass = Boolean((type.getSymbol()?.flags ?? 0) & SymbolFlags.Class);
    const isOwn = (member: TsSymbol) =>
      member.name !== 'prototype' && !isForeign(member) && isPublic({ declaration: member.valueDeclaration });
    const members = type.getProperties().filter((member) => !isClass || isOwn(member));
    const schema = this.keyed(
      members.map((member) => [member.name, member, Boolean(member.flags & SymbolFlags.Optional)]),
      direction,
    );
    const constructors = type.getConstructSignatures().filter(isPublic);
    if (constructors.length > 0) schema.properties.new = unionOf(constructors.map((one) => this.call(one, direction)));
    const rest = type.getStringIndexType();
    if (rest) schema.properties['[key]'] = this.describe(rest, direction);
    return schema;
  }

  /** Parameters are keyed by position, since their names bind nobody. */
  private call(signature: Signature, direction: Direction): Schema {
    const isOptional = (parameter: TsSymbol) => {
      const node: any = parameter.valueDeclaration?.resolve();
      return Boolean(node?.questionToken ?? node?.dotDotDotToken);
    };
    return {
      type: 'function',
      parameters: this.keyed(
        signature.getParameters().map((parameter, i) => [String(i + 1), parameter, isOptional(parameter)]),
        direction === 'input' ? 'output' : 'input',
      ),
      returns: this.describe(this.checker.getReturnTypeOfSignature(signature)!, direction),
    };
  }

  private keyed(members: [key: string, symbol: TsSymbol, optional: boolean][], direction: Direction): Schema {
    const schemas = members.map(([key, symbol, optional]) => [
      key,
      this.describe(this.checker.getTypeOfSymbol(symbol), direction, optional),
    ]);
    return objectOf(
      Object.fromEntries(schemas),
      members.filter(([, , optional]) => !optional).map(([key]) => key),
    );
  }
}
