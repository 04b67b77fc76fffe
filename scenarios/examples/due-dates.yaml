# Orders with release and due dates: the least weighted tardiness.
version: 1
name: Print orders
unit: h
stages: [plates, print, fold, bind]
jobs:
  menus: {times: [1, 2.5, 1, 0.5], due: 8}
  flyers: {times: [0.5, 1.5, 2, 0], due: 6, weight: 2}
  catalogue: {times: [3, 6, 3, 4], due: 24, weight: 3}
  posters: {times: [1.5, 2, 0, 0], due: 10, release: 2}
  manual: {times: [2, 4, 2.5, 3], due: 20}
  programme: {times: [1, 2, 1.5, 1.5], due: 12, release: 4, weight: 4}
  report: {times: [2.5, 3, 1, 2], due: 26, release: 8}
  tickets: {times: [0.5, 1, 0.5, 0], due: 9, release: 6, weight: 2}
objective: tardiness
