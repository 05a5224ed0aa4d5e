// Everything that the page needs of the checks, in one module so that it loads as one chunk.
export { check } from '@/lib/checks/check';
export { fixErrors } from '@/lib/checks/fix-all';
export { isDisproved, needsPlugin } from '@/lib/checks/rules/needs-plugin';
export { notModelled } from '@/lib/checks/rules/not-modelled';
export { modelGapsOf } from '@/lib/semantics/not-modelled';
export { dependsOnApplications, isResolvedByApplications } from './external-apps';
