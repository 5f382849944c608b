language: fr
intents:
  Commander:
    data:
      - sentences:
          - "(<article> {boisson}[s];déjà)"

expansion_rules:
  article: "un|le"
lists:
  boisson:
    values:
      - café
      - in: thé
        out: tea
