// The fixed files of the exported programs are real source files, in the `templates` folders. Most are exported
// unchanged. The others contain markers that are valid in their own language:
//
//   __NAME__            is replaced by a piece of code, together with any quotes around it
//   // template:if name   starts lines that only some programs get (`# template:if name` in Python)
//   // template:end       ends them

const SECTION = /^ *(?:\/\/|#) template:if (\w+)\n([^]*?)^ *(?:\/\/|#) template:end\n/gm;
const PLACEHOLDER = /(['"]?)__([A-Z][A-Z_]*)__\1/g;

function valueOf<Value>(values: Record<string, Value>, name: string): Value {
  const value = values[name];
  if (value === undefined) throw new Error(`A template needs a value for "${name}".`);
  return value;
}

/** Replaces each `__NAME__`. A value is source code, so the caller must quote and escape any text in it. */
export function fillTemplate(template: string, values: Record<string, string>): string {
  return template.replace(PLACEHOLDER, (_marker, _quote, name: string) => valueOf(values, name));
}

/** Keeps the sections that are set to true, and removes the other sections and all the markers. */
export function selectSections(template: string, sections: Record<string, boolean>): string {
  return template.replace(SECTION, (_section, name: string, body: string) =>
    valueOf(sections, name) ? body : '',
  );
}
