#include "pg/sweep/group_output.hpp"

namespace bitemporal::pg {

Aggregates::Aggregates(const Grouping& grouping, Ends ends)
    : columns_(grouping.columns),
      key_type_(grouping.columns, grouping.keys),
      direct_(Columns::allocate(list_length(grouping.direct_arguments))) {
  int direct_count = 0;
  for (Aggref* aggregate : Each<Aggref>(grouping.aggregates)) {
    aggregators_.push_back(choose_aggregator(aggregate, layout_, ends, direct_.from(direct_count)));
    direct_count += list_length(aggregate->aggdirectargs);
  }
}

void Aggregates::equip(Group& group) const {
  group.accumulators.reserve(aggregators_.size());
  for (Aggregator* aggregator : aggregators_) group.accumulators.push_back(aggregator->make_accumulator());
}

GroupOutput::GroupOutput(const Grouping& grouping, const Aggregates& aggregates, const TimedQuery& query)
    : key_width_(list_length(grouping.columns)),
      direct_count_(list_length(grouping.direct_arguments)),
      has_condition_(grouping.having != nullptr),
      terms_(Columns::allocate(key_width_ + list_length(grouping.aggregates))),
      direct_arguments_(aggregates.direct_arguments()),
      direct_(grouping.direct_arguments, grouping, query.text(), query.parameters()),
      having_(has_condition_ ? list_make1(grouping.having) : NIL, grouping, query.text(), query.parameters()),
      outputs_(grouping.outputs, grouping, query.text(), query.parameters()) {}

void GroupOutput::close() {
  direct_.close();
  having_.close();
  outputs_.close();
}

}  // namespace bitemporal::pg
