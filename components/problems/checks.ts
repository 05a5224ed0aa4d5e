// The checks, as the page fetches them: in one piece.
export { check } from '@/lib/checks/check';
export { fixErrors } from '@/lib/checks/fix-all';
export { isDisproved, needsPlugin } from '@/lib/checks/rules/needs-plugin';
export { dependsOnApplications, isResolvedByApplications } from './applications';
