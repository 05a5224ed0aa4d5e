// Evaluates the subset of Spring's expression language that is used in names and arguments: literals,
// arithmetic, properties, and the name of another bean. It never runs code.

export type Scalar = string | number | boolean | null;

export interface ExpressionScope {
  /** The name of a queue or an exchange on the broker, by bean id. */
  nameOf(id: string): string | undefined;
  /** An entry of the environment, or of a bean that holds properties. */
  property(holder: string, name: string, hasDefault: boolean): string | undefined;
}

const TEXT = String.raw`'(?:[^']|'')*'|"(?:[^"]|"")*"`;
const TOKEN = new RegExp(
  String.raw`\s*(${TEXT}|\d+(?:\.\d+)?[lLdDfF]?|T\([\w.]+\)|[A-Za-z_]\w*|\?:|[-+*/()[\].@])`,
  'gy',
);
/** Longer than any hand-written expression, and short enough to parse recursively. */
const MAX_EXPRESSION_LENGTH = 1_000;

const constants = new Map<string, Scalar>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

class UnsupportedExpression extends Error {}

function calculate(left: Scalar, operator: string, right: Scalar): Scalar {
  if (operator === '+' && (typeof left === 'string' || typeof right === 'string')) return `${left}${right}`;
  if (typeof left !== 'number' || typeof right !== 'number') throw new UnsupportedExpression();
  const result = { '+': left + right, '-': left - right, '*': left * right }[operator] ?? left / right;
  // Whether Java would round a quotient depends on the number types, which this parser does not track.
  if (!Number.isFinite(result) || (operator === '/' && !Number.isInteger(result)))
    throw new UnsupportedExpression();
  return result;
}

class Parser {
  private at = 0;

  constructor(
    private readonly tokens: string[],
    private readonly scope: ExpressionScope,
  ) {}

  parse(): Scalar {
    const value = this.elvis();
    if (this.at < this.tokens.length) throw new UnsupportedExpression();
    return value;
  }

  private take(...options: string[]): string | undefined {
    return options.includes(this.tokens[this.at] ?? '') ? this.tokens[this.at++] : undefined;
  }

  private closedBy(token: string): Scalar {
    const value = this.elvis();
    if (!this.take(token)) throw new UnsupportedExpression();
    return value;
  }

  private elvis(): Scalar {
    const value = this.chain(['+', '-'], () => this.chain(['*', '/'], () => this.term()));
    if (!this.take('?:')) return value;
    const other = this.elvis();
    return value === null || value === '' ? other : value;
  }

  private chain(operators: string[], operand: () => Scalar): Scalar {
    let value = operand();
    for (let operator; (operator = this.take(...operators));) value = calculate(value, operator, operand());
    return value;
  }

  private term(): Scalar {
    if (this.take('-')) return calculate(0, '-', this.term());
    if (this.take('(')) return this.closedBy(')');
    const isBean = this.take('@');
    const token = this.tokens[this.at++] ?? '';
    const quote = /^['"]/.exec(token)?.[0];
    const word = quote ? token.slice(1, -1).replaceAll(quote + quote, quote) : token;
    if (isBean) return this.member(word);
    if (quote) return word;
    if (/^\d/.test(token)) return parseFloat(token);
    const constant = constants.get(token.toLowerCase());
    return constant === undefined ? this.member(token) : constant;
  }

  private member(holder: string): Scalar {
    const member = this.take('.') && this.tokens[this.at++];
    if (holder === 'T(java.lang.Character)' && member === 'toString' && this.take('('))
      return String.fromCharCode(Number(this.closedBy(')')));
    if (member === undefined ? this.take('[') : member === 'getProperty' && this.take('(')) {
      const name = String(this.closedBy(member ? ')' : ']'));
      const hasDefault = this.tokens[this.at] === '?:';
      const value = this.scope.property(holder, name, hasDefault);
      if (value === undefined && !hasDefault) throw new UnsupportedExpression();
      return value ?? null;
    }
    if (this.take('(') && !this.take(')')) throw new UnsupportedExpression();
    const name = /^(name|actualName|getName|getActualName|)$/.test(member ?? '')
      ? this.scope.nameOf(holder)
      : undefined;
    if (name === undefined) throw new UnsupportedExpression();
    return name;
  }
}

/** Evaluates the text between `#{` and `}`. Returns undefined if only Spring can evaluate it. */
export function evaluate(expression: string, scope: ExpressionScope): Scalar | undefined {
  if (expression.length > MAX_EXPRESSION_LENGTH) return undefined;
  const matches = [...expression.matchAll(TOKEN)];
  if (matches.map(([whole]) => whole).join('') !== expression.trimEnd()) return undefined;
  const tokens = matches.map((match) => match[1] ?? '');
  try {
    return new Parser(tokens, scope).parse();
  } catch (error) {
    if (error instanceof UnsupportedExpression) return undefined;
    throw error;
  }
}

/** Splits text into literal parts, at the even indexes, and expressions, at the odd indexes. */
export function splitExpressions(text: string): string[] {
  const parts: string[] = [];
  let from = 0;
  for (let start; (start = text.indexOf('#{', from)) >= 0;) {
    let [end, depth, quote] = [start + 2, 1, ''];
    for (; end < text.length && depth > 0; end++) {
      const character = text.charAt(end);
      if (quote) quote = character === quote ? '' : quote;
      else if (character === "'" || character === '"') quote = character;
      else depth += character === '{' ? 1 : character === '}' ? -1 : 0;
    }
    if (depth > 0) break;
    parts.push(text.slice(from, start), text.slice(start + 2, end - 1));
    from = end;
  }
  return [...parts, text.slice(from)];
}
