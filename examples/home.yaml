language: en
intents:
  TurnOn:
    data:
      - sentences:
          - "<turn> (on;[the] {area} light[s])"
  Dim:
    data:
      - sentences:
          - "dim [the] {area} light[s] to {level}[%| percent]"
  Note:
    data:
      - sentences:
          - "write down {text}"
expansion_rules:
  turn: "turn|switch"
lists:
  level:
    range: { from: 0, to: 100, step: 5 }
  text:
    wildcard: true
