import { removeBinding } from '../../document/edits';
import { destinationOf, sourceOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { declare, refused } from '../fixes';
import { objectionsToBinding } from '../objections/binding';
import type { Rule } from '../problem';

export const bindingRefused: Rule = {
  name: 'binding-refused',
  severity: 'error',
  *find(survey) {
    for (const binding of survey.document.bindings) {
      const topology = survey.topology(binding.vhost);
      const absent = topology.exchanges.has(binding.source) ? destinationOf(binding) : sourceOf(binding);
      const remove = {
        label: 'Remove the binding',
        apply: (document: Document) => removeBinding(document, binding),
      };
      for (const objection of objectionsToBinding(binding, topology)) {
        const fix =
          objection.code === 403 ||
          absent.name === '' ||
          (objection.code === 404 && absent.name.startsWith('amq.'))
            ? remove
            : objection.code === 404
              ? declare(absent)
              : undefined;
        yield refused({ kind: 'binding', binding }, objection, fix);
      }
    }
  },
};
