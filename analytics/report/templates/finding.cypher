{# A Jinja template. Every value is written as a Cypher literal, and only `| code` is not. #}
{% set holder = "network" if outlier is none else "epoch" %}
{% macro value(column) %}{% if column == "label" %}{{ holder | code }}.label{% else %}recording[{{ column }}]{% endif %}{% endmacro %}
{% set level = value(by[0]) if by | length == 1 else "[" ~ value(by[0]) ~ ", " ~ value(by[1]) ~ "]" %}
MATCH (:Cohort {name: {{ cohort }}})-[:HAS_SUBJECT]->(subject)
      -[:HAS_RECORDING]->(recording {recipe_id: {{ recipe }}})
{% for property, values, wanted in conditions %}
{% if loop.first %}WHERE{% else %}  AND{% endif %} {% if not wanted %}NOT {% endif %}recording[{{ property }}] IN {{ values }}
{% endfor %}
{% if outlier is not none %}
MATCH (recording)-[:HAS_EPOCH]->(epoch {outlier: {{ outlier }}})-[:HAS_NETWORK]->(network)
{% elif of_electrodes %}
MATCH (recording)-[:HAS_MEAN]->(network)
{% else %}
MATCH (recording)-[:HAS_SUMMARY]->(network)
{% endif %}
WHERE network.kind = {{ kind }} AND network.band {% if band %}= {{ band }}{% else %}IS NULL{% endif %}

{% if labels %}
  AND {{ holder | code }}.label IN {{ labels }}
{% endif %}
{% if electrode and not of_electrodes %}
  AND network.channel = {{ electrode }}
{% endif %}
{% if pairs %}
MATCH (network)-[:HAS_NODE]->(a), (network)-[:HAS_NODE]->(b)
{% if regions %}
WHERE a.electrode IN {{ regions[0] }}
  AND b.electrode IN {{ regions[1] }} AND a <> b
{% else %}
WHERE [a.electrode, b.electrode] IN {{ pairs }}
{% endif %}
// A pair that has no link counts as 0. A recording is weighted by its number of epochs.
OPTIONAL MATCH (a)-[link:LINK]-{% if directed %}>{% endif %}(b)
WITH subject.id AS subject, {{ level | code }} AS level, a.electrode AS source, b.electrode AS target,
     sum(coalesce(link.weight, 0.0) * network.n_epochs) / sum(network.n_epochs) AS weight
{% if least_states > 1 %}
// As in the test, a subject's pair counts only if it was recorded in every state.
WITH subject, source, target, collect([level, weight]) AS states
WHERE size(states) >= {{ least_states }}
UNWIND states AS state
WITH subject, state[0] AS level, state[1] AS weight
{% endif %}
WITH subject, level, avg(weight) AS value
{% else %}
{% if electrode and of_electrodes %}
MATCH (network)-[:HAS_NODE]->(vertex {electrode: {{ electrode }}})
{% endif %}
WITH subject.id AS subject, {{ level | code }} AS level, {% if electrode and of_electrodes %}vertex{% else %}network{% endif %}[{{ metric }}] AS measured,
     {% if outlier is not none %}1{% elif of_electrodes %}network.n_epochs{% else %}network[{{ "n_" ~ metric }}]{% endif %} AS n_networks
WHERE measured IS NOT NULL
WITH subject, level, sum(measured * n_networks) / toFloat(sum(n_networks)) AS value
{% endif %}
{% if continuous %}
RETURN subject, level, value ORDER BY level
{% else %}
RETURN level, count(*) AS n, avg(value) AS mean, stDev(value) AS sd, collect([subject, value]) AS subjects
ORDER BY level
{% endif %}
