import { expect, it } from 'vitest';
import { findRedirect, subPathOf, withoutSubPath } from './sub-path';

it.each([
  [undefined, ''],
  ['https://example.org', ''],
  ['https://example.org/a/api', '/a/api'],
  ['https://example.org/café', '/caf%C3%A9'],
])('the sub-path of %s is "%s"', (publicUrl, subPath) => {
  expect(subPathOf(publicUrl)).toBe(subPath);
});

it.each([
  ['/api', 'cannot start with /api'],
  ['/%61pi/x', 'cannot start with /api'],
  ['//warren', 'two slashes'],
  ['/a//b', 'two slashes'],
  ['/50%', 'stray "%"'],
])('refuses a public URL with the path %s', (path, message) => {
  expect(() => subPathOf(`https://example.org${path}`)).toThrow(message);
});

it.each([
  ['/a/b/lessons/?x=/a/b/', '/a/b', '/lessons/?x=/a/b/'],
  ['/lessons/', '/a/b', '/lessons/'],
  ['/a/bc/', '/a/b', '/a/bc/'],
  ['/a', '/a/b', '/a'],
  ['/%7eann/caf%c3%a9/api/runs', '/~ann/caf%C3%A9', '/api/runs'],
  ['/%/x', '/a', '/%/x'],
  ['/', '', '/'],
  ['http://other.example/a/', '/a', 'http://other.example/a/'],
])('%s without the sub-path "%s" is %s', (url, subPath, rest) => {
  expect(withoutSubPath(url, subPath)).toBe(rest);
});

it.each([
  ['/warren?example=simple', '/warren/?example=simple'],
  ['/warren/', undefined],
  ['/warren/lessons/', undefined],
  ['/warren/api/runs?after=//', undefined],
  ['/warren/api/health/', '/warren/api/health'],
  ['/api//runs\\1/?after=2', '/warren/api/runs/1?after=2'],
  ['/warren/api/%2e%2e/../../lessons', '/warren/lessons'],
])('%s redirects to %s', (url, location) => {
  expect(findRedirect(withoutSubPath(url, '/warren'), '/warren')).toBe(location);
});

it.each(['/api/..//other.example', '/api/../\\other.example'])('%s redirects to no other host', (url) => {
  expect(findRedirect(url, '')).toBe('/other.example');
});
